// The best scores of a batch that is not local, and the cells in which their alignments end.
#pragma once

#include <limits>

#include "sweeps/narrowing.hpp"

namespace seqdist {

// Follows each lane along the band's lower edge to its last row, along that, and up its last
// column. Neighbours on that way are close, so their differences undo the wrapping of the lanes.
template <class Lane>
class EndFinder {
  using V = Vector<Lane>;
  static constexpr int kWidth = kLanes<Lane>;

 public:
  explicit EndFinder(Sweep<Lane>& sweep) : sweep_(sweep), table_(sweep.table), narrowing_(sweep) {}

  // With `least`, the band narrows to the paths that reach those scores.
  void fill(const int64_t* least = nullptr) {
    if (least) narrowing_.start(least);
    const int width = sweep_.width;
    int64_t shortest = sweep_.rows;
    for (const Letters& query : sweep_.queries) shortest = std::min(shortest, query.size);
    edge_.resize(sweep_.blocks.size() * width);
    if (table_.free_query) last_columns_.resize(kWidth * (sweep_.rows + 1));
    ends_in_.assign(sweep_.blocks.size(), false);
    for (const Letters& target : sweep_.targets)
      ends_in_[block_of(target.size)] = table_.free_query;

    for (size_t number = 0; number < sweep_.blocks.size(); ++number) {
      if (least && number) narrowing_.narrow(number);
      const int64_t top = sweep_.blocks[number].top, bottom = sweep_.blocks[number].bottom;
      const int64_t after = ends_in_[number] ? top : std::clamp(shortest - 1, top, bottom - 1);
      sweep_.prepare(number);
      sweep_.fill(number, after);
      const auto row = [&](int64_t i) { return &sweep_.kept[(i - after - 1) * width]; };
      V* const edge = &edge_[number * width];
      std::copy_n(row(bottom), width, edge);
      if (shortest >= bottom && !ends_in_[number]) continue;
      for (int lane = 0; lane < sweep_.count; ++lane) {
        const int64_t rows = sweep_.queries[lane].size, columns = sweep_.targets[lane].size;
        if (rows > top && rows < bottom) {
          for (int c = 0; c < width; ++c) edge[c][lane] = row(rows)[c][lane];
        }
        if (!table_.free_query || block_of(columns) != number) continue;
        Lane* const own = &last_columns_[lane * (sweep_.rows + 1)];
        const Lane* kept = reinterpret_cast<const Lane*>(row(top + 1) + (columns - 1) % width);
        for (int64_t i = top + 1; i <= rows; ++i, kept += width * kWidth) own[i] = kept[lane];
      }
    }
    sum_rises();
  }

  // The best score. `ends` gets the cells that have it: along the last row, then down the last
  // column. With rounded borders, it gets all that are less than a step below.
  int64_t best(int lane, std::vector<Cell>& ends) {
    const Letters query = sweep_.queries[lane], target = sweep_.targets[lane];
    const int64_t* const deletions = table_.deletion_losses.data();
    const int64_t* const insertions = table_.insertion_losses.data();
    const int64_t step = table_.step, floor = table_.floor;
    const auto rise = [&](Lane from, Lane to) { return step * (Lane(to - from + floor) - floor); };
    const int64_t doubt = table_.rounds_borders ? step - 1 : 0;
    int64_t best = std::numeric_limits<int64_t>::min() / 2;
    offers_.clear();
    const auto offer = [&](int64_t score, int64_t row, int64_t column) {
      if (__builtin_expect(score < best - doubt, true)) return;
      if (score - doubt > best) offers_.clear();
      best = std::max(best, score);
      offers_.push_back({score, {row, column}});
    };

    const int64_t first_row = std::min(query.size, sweep_.blocks[0].bottom);
    int64_t border = table_.deleting(query.bytes, first_row);
    int64_t score = -table_.deleting(query.bytes + first_row, query.size - first_row);
    if (!table_.free_query) score -= border + table_.gap_open, border = -table_.gap_open;

    // The first block in which the edge is the last row, and an alignment may end there.
    size_t block = table_.free_target ? 0 : block_of(target.size);
    while (table_.free_target && sweep_.blocks[block].bottom < query.size) ++block;
    const int64_t skipped = block * sweep_.width;
    const int64_t first_end = table_.free_target ? skipped + (block > 0) : target.size;
    if (first_end == 0) offer(score, query.size, 0);
    score -= border % step;
    const Lane* edge = reinterpret_cast<const Lane*>(edge_.data()) + lane;
    Lane previous = border / step;
    if (skipped) {
      score += rise(previous, *edge) + step * rises_[block * kWidth + lane];
      score -= table_.inserting(target.bytes, skipped);
      edge += skipped * kWidth, previous = edge[-kWidth];
    }
    for (int64_t j = skipped + 1; j <= target.size; ++j, edge += kWidth) {
      score += rise(previous, *edge) - insertions[target.bytes[j - 1]];
      previous = *edge;
      if (j >= first_end && j < target.size) offer(score, query.size, j);
    }
    const int64_t corner = score;
    if (table_.free_query) {
      const int64_t top = sweep_.blocks[block_of(target.size)].top;
      const Lane* const own = &last_columns_[lane * (sweep_.rows + 1)];
      for (int64_t i = query.size - 1; i > top; --i) {
        score += deletions[query.bytes[i]] - rise(own[i], own[i + 1]);
        offer(score, i, target.size);
      }
      if (top == 0) offer(0, 0, target.size);
      const auto is_in_row = [&](const Offer& one) { return one.cell.row == query.size; };
      std::reverse(std::find_if_not(offers_.begin(), offers_.end(), is_in_row), offers_.end());
    }
    offer(corner, query.size, target.size);
    for (const Offer& one : offers_) {
      if (one.score >= best - doubt) ends.push_back(one.cell);
    }
    return best;
  }

 private:
  struct Offer {
    int64_t score;
    Cell cell;
  };

  // For each block and lane, by how much the edge has risen from its first cell to the block.
  void sum_rises() {
    rises_.resize(sweep_.blocks.size() * kWidth);
    const Lane floor = table_.floor;
    Total<Lane> sums[kWidth] = {};
    for (size_t block = 1, j = 1; block < sweep_.blocks.size(); ++block) {
      for (; j < block * sweep_.width; ++j)
        add_rises<Lane>(sums, edge_[j - 1], edge_[j], floor, sums);
      std::copy_n(sums, kWidth, &rises_[block * kWidth]);
    }
  }

  size_t block_of(int64_t column) const { return (column - 1) / sweep_.width; }

  Sweep<Lane>& sweep_;
  const LaneTableArg& table_;
  Narrowing<Lane> narrowing_;
  std::vector<V> edge_;
  std::vector<Total<Lane>> rises_;
  std::vector<Lane> last_columns_;
  std::vector<char> ends_in_;
  std::vector<Offer> offers_;
};

}  // namespace seqdist
