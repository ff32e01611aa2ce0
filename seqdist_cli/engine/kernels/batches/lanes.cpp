// Many pairs at once: one query against a batch of targets, one target to a lane.
//
//              block of columns, kept in registers
//            +--+--+--+--+--+
//            |##|##|  |  |  |     Each block runs down only the rows that the band touches.
//     query  |##|##|##|  |  |     Outside it the table continues by gaps alone, so a result is
//            |  |##|##|##|##|     always the cost of some alignment, and is the least if an
//            +--+--+--+--+--+     optimal path stays inside the band.
//
// Cells are as in differences.hpp, and H is summed along both edges of the band. A pair within its
// bound must reach a certain H in the last cell. Where an edge falls short of that in every lane,
// even if all remaining letters were to match, the band narrows.
//
// With linear gaps and small gains, a block holds offsets from a corner instead, as streams.cpp
// does. A cell then takes 3 operations, and waits for only one of its left neighbour's.
#include <limits>

#include "batches/diagonals.hpp"
#include "batches/profile.hpp"
#include "common/counter.hpp"

namespace seqdist {
namespace {

struct Query {
  const uint32_t* letters;  // As the numbers of their profile rows.
  int64_t size, deletion_total, gain_total;
};

struct Queries {
  Queries(Sequences sequences, const Costs& costs) {
    size_t total = 0;
    for (int64_t q = 0; q < sequences.count; ++q) total += sequences[q].size;
    numbers.reserve(total);
    for (int64_t q = 0; q < sequences.count; ++q) {
      const Letters codes = sequences[q];
      Query query = {numbers.data() + numbers.size(), codes.size, 0, 0};
      for (int64_t i = 0; i < codes.size; ++i) {
        numbers.push_back(letters.add(codes[i]));
        if (numbers.back() == best_gains.size()) best_gains.push_back(costs.best_gain(codes[i]));
        query.deletion_total += costs.deletion(codes[i]);
        query.gain_total += best_gains[numbers.back()];
      }
      members.push_back(query);
    }
  }

  LetterIndex letters;
  std::vector<int64_t> best_gains;  // Of each letter.
  std::vector<uint32_t> numbers;
  std::vector<Query> members;
};

template <class Lane, bool Affine>
class Batch {
  static constexpr int kColumns = Affine && kVectorBytes < 64 ? 4 : 8, kTargets = kLanes<Lane>;
  using Edge = Side<Lane, Affine>;
  using Total = typename Profile<Lane, kColumns>::Total;

 public:
  Batch(const Queries& queries, const Costs& costs, bool sparse, int64_t tile_rows)
      : targets(queries.letters, costs, sparse),
        best_gains_(queries.best_gains),
        open_(costs.gap_open),
        tile_rows_(tile_rows) {}

  void run(Query query, const Course& course, const int64_t* bounds, int64_t* distances) {
    Band band = course.start();
    const Edge gap_begins = make_side<Lane, Affine>(0, 0);
    const Edge gap_goes_on = make_side<Lane, Affine>(open_, open_);
    if (down_.size() < size_t(query.size)) down_.resize(query.size);
    openings_.resize(band.columns / kColumns + 2);
    openings_[0] = query.size > 0;
    Total lower[kTargets] = {};
    if (bounds) start_narrowing(query, bounds);
    int64_t last_top = 0, last_bottom = 0, openings = 0;

    for (int64_t block = 0, column = 0; column < band.columns; ++block, column += kColumns) {
      if (course.has_pieces()) band = course.at(column);
      int64_t top = std::clamp(band.top(column, query.size), last_top, last_bottom);
      int64_t bottom = std::max(band.bottom(column + kColumns, query.size), last_bottom);
      if (bounds) {
        top = narrow_top(block, last_top, top, last_bottom);
        const int64_t offsets = (column + openings) * open_;
        bottom = narrow_bottom(query, column, lower, offsets, last_bottom, bottom);
      }
      for (int64_t i = last_bottom; i < bottom; ++i) {
        down_[i] = i == last_bottom ? gap_begins : gap_goes_on;
      }
      const bool top_gap_begins = block == 0 || top > last_top;
      run_block(block, query.letters, top, bottom, top_gap_begins ? gap_begins : gap_goes_on,
                gap_goes_on, lower);
      upper_offsets_ += top_gap_begins * open_;
      openings += bottom > last_bottom;
      openings_[block + 1] = openings + (bottom < query.size);
      last_top = top, last_bottom = bottom;
    }

    for (int lane = 0; lane < targets.count; ++lane) {
      const int64_t size = targets.sizes[lane];
      if (size > band.columns) continue;
      const int64_t gain =
          lower[lane] - (size + openings_[(size + kColumns - 1) / kColumns]) * open_;
      distances[lane] = query.deletion_total + targets.insertion_totals[lane] - gain;
    }
  }

  Profile<Lane, kColumns> targets;

 private:
  static constexpr Total kOutOfReach = std::numeric_limits<Total>::max() / 4;
  static constexpr int kRowsAtOnce = 4;

  static void add(Vector<Lane> differences, Total* totals) {
    Lane lanes[kTargets];
    std::memcpy(lanes, &differences, sizeof lanes);
#pragma omp simd
    for (int lane = 0; lane < kTargets; ++lane) totals[lane] += lanes[lane];
  }

  __attribute__((noinline)) void run_block(int64_t block, const uint32_t* letters, int64_t top,
                                           int64_t bottom, Edge first, Edge rest, Total* lower) {
    const auto open = splat<Lane>(open_);
    const Vector<Lane>*const profile = targets.gains(block), *const within = targets.within(block);
    Edge* const down = down_.data();
    Edge across[kColumns];
#pragma GCC unroll 8
    for (int c = 0; c < kColumns; ++c) across[c] = c == 0 ? first : rest;
    if constexpr (!Affine && sizeof(Lane) == 1) {
      if (tile_rows_) run_tiles(profile, letters, std::exchange(top, bottom), bottom, across);
    }
#pragma GCC unroll 2
    for (int64_t i = top; i < bottom; ++i) {
      const Vector<Lane>* gains = profile + size_t{letters[i]} * kColumns;
      Edge side = down[i];
#pragma GCC unroll 8
      for (int c = 0; c < kColumns; ++c) advance(gains[c], across[c], side, open);
      down[i] = side;
    }
    Lane edge[kColumns][kTargets];
#pragma GCC unroll 8
    for (int c = 0; c < kColumns; ++c) {
      const auto difference = across[c].difference & within[c];
      std::memcpy(edge[c], &difference, sizeof difference);
    }
#pragma omp simd
    for (int lane = 0; lane < kTargets; ++lane) {
      std::conditional_t<sizeof(Lane) == 1, uint16_t, Total> sum = 0;
#pragma GCC unroll 8
      for (int c = 0; c < kColumns; ++c) sum += edge[c][lane];
      lower[lane] += sum;
    }
  }

  // With linear gaps a block's upper side is level, so its offsets start at zero.
  __attribute__((always_inline)) void run_tiles(const Vector<Lane>* profile,
                                                const uint32_t* letters, int64_t row,
                                                int64_t bottom, Edge (&across)[kColumns]) {
    Edge* const down = down_.data();
    Vector<Lane> above[kColumns];
#pragma GCC unroll 8
    for (auto& offset : above) offset = opaque(Vector<Lane>{});
    while (row < bottom) {
      Vector<Lane> left = {};
#pragma GCC unroll 2
      for (const int64_t stop = std::min(row + tile_rows_, bottom); row < stop; ++row) {
        const Vector<Lane>* const gains = profile + size_t{letters[row]} * kColumns;
        const auto above_right = above[kColumns - 1];
        auto paired = left + gains[0], cell = left += down[row].difference;
#pragma GCC unroll 8
        for (int c = 0; c < kColumns; ++c) {
          const auto not_from_left = opaque(larger(paired, above[c]));
          if (c + 1 < kColumns) paired = above[c] + gains[c + 1];
          above[c] = cell = larger(not_from_left, cell);
        }
        down[row].difference = cell - above_right;
      }
#pragma GCC unroll 8
      for (auto& offset : above) offset -= left;
    }
#pragma GCC unroll 8
    for (int c = 0; c < kColumns; ++c)
      across[c].difference = c ? above[c] - above[c - 1] : above[0];
  }

  void start_narrowing(Query query, const int64_t* bounds) {
    for (int lane = 0; lane < kTargets; ++lane) {
      needed_[lane] = kOutOfReach;
      if (lane >= targets.count || bounds[lane] < 0) continue;
      // No pair does worse than two gaps. A path may also be inside a gap that it has paid for.
      const int64_t gain = query.deletion_total + targets.insertion_totals[lane] - bounds[lane];
      needed_[lane] = std::max(gain, -2 * open_) - open_;
    }
    std::fill_n(upper_, kTargets, 0);
    upper_offsets_ = 0;
    gains_below_ = query.gain_total;
  }

  // The greatest of H + more(lane) - needed, among the targets that go on past this column.
  template <class More>
  Total surplus(int64_t column, const Total* sums, int64_t offsets, More&& more) const {
    const Total passed = column;
    Total greatest = -2 * kOutOfReach;
#pragma omp simd reduction(max : greatest)
    for (int lane = 0; lane < kTargets; ++lane) {
      const Total own = sums[lane] + more(lane) - needed_[lane];
      const Total counted = passed < targets.sizes[lane] ? own : -kOutOfReach;
      greatest = counted > greatest ? counted : greatest;
    }
    return greatest - offsets;
  }

  // Moves the upper edge from `row` to `least`, and on for as long as it meets no live cell.
  int64_t narrow_top(int64_t block, int64_t row, int64_t least, int64_t most) {
    const Total* const before = targets.gains_before(block);
    const auto remaining = [&](int lane) { return targets.gain_totals[lane] - before[lane]; };
    for (; row < least; ++row, upper_offsets_ += open_) add(down_[row].difference, upper_);
    for (; row + kRowsAtOnce <= most; row += kRowsAtOnce, upper_offsets_ += kRowsAtOnce * open_) {
      Total further[kTargets];
      std::copy_n(upper_, kTargets, further);
      for (int i = 0; i < kRowsAtOnce; ++i) add(down_[row + i].difference, further);
      const int64_t offsets = upper_offsets_ + kRowsAtOnce * open_;
      if (surplus(block * kColumns, further, offsets, remaining) >= 0) break;
      std::copy_n(further, kTargets, upper_);
    }
    return row;
  }

  // Moves the lower edge from `row` past all cells of the next block that may be live.
  int64_t narrow_bottom(Query query, int64_t column, const Total* lower, int64_t offsets,
                        int64_t row, int64_t most) {
    const Total *const before = targets.gains_before(column / kColumns), *const after =
                                                                             before + kTargets;
    const int64_t ahead =
        surplus(column, lower, offsets, [&](int lane) { return after[lane] - before[lane]; });
    while (row < most && ahead + gains_below_ >= 0)
      gains_below_ -= best_gains_[query.letters[row++]];
    return row;
  }

  const std::vector<int64_t>& best_gains_;
  const int64_t open_, tile_rows_;
  std::vector<Edge> down_;
  std::vector<int64_t> openings_;  // Gaps opened along the lower edge, by blocks passed.

  // For narrowing: the H that each pair must reach, H on the upper edge with the offsets that it
  // still holds, and the most that the query's letters below the lower edge could gain.
  Total needed_[kTargets], upper_[kTargets];
  int64_t upper_offsets_ = 0, gains_below_ = 0;
};

template <class Lane, bool Affine>
void run_batches(const Queries& queries, Sequences rows, Sequences targets, const Costs& costs,
                 const In<int64_t, 3>& bands, const int64_t* bounds, int64_t* distances,
                 bool sparse, int64_t tile_rows, Counter cells) {
  Batch<Lane, Affine> batch(queries, costs, sparse, tile_rows);
  Course course(bands);
  for (size_t number = 0; number < bands.shape(1); ++number) {
    bool is_laid_out = false;
    for (size_t q = 0; q < bands.shape(0); ++q) {
      course.clear();
      const int64_t columns = course.include(q, number);
      if (columns < 0) continue;
      if (!std::exchange(is_laid_out, true))
        batch.targets.set_targets(targets, number * kLanes<Lane>);
      const int64_t first = q * targets.count + number * kLanes<Lane>;
      batch.run(queries.members[q], course, bounds ? bounds + first : nullptr, distances + first);
      cells.add(rows[q].size * columns);
    }
  }
}

Out<int64_t> difference_lanes(SequencesArg query_arg, SequencesArg target_arg, CostsArg cost_arg,
                              In<int64_t, 3> bands, In<int64_t, 2> bounds, int lane_bytes,
                              bool sparse, int64_t tile_rows, InOut<double> counter) {
  return to_numpy(without_gil([&] {
    const Costs costs(cost_arg);
    const Queries queries{Sequences(query_arg), costs};
    const Sequences targets(target_arg);
    std::vector<int64_t> distances(queries.members.size() * targets.count, kNotSought);
    with_lane_type(lane_bytes, [&](auto zero) {
      using Lane = decltype(zero);
      const auto run = costs.gap_open ? run_batches<Lane, true> : run_batches<Lane, false>;
      run(queries, Sequences(query_arg), targets, costs, bands, bounds_of(bounds), distances.data(),
          sparse, tile_rows, Counter(counter));
    });
    return distances;
  }));
}

}  // namespace

void bind_lanes(nb::module_& module) { module.def("difference_lanes", &difference_lanes); }

}  // namespace seqdist
