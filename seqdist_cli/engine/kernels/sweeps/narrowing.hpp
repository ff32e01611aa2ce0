// Narrows the band of an overlap or a global alignment as the sweep goes on.
//
// A cell is dead if its score, with a best pairing for each letter that is left, falls short of
// the score that its pair is known to reach. Far from the diagonal that happens halfway, long
// before a band that was fixed beforehand would end. An edge moves only over cells that are dead
// in every lane, and never past the diagonals of the corners.
//
// A global alignment loses for all its letters, wherever it runs. So there H itself is the score,
// its pairings score their gains, and its gaps lose nothing.
#pragma once

#include <limits>

#include "sweeps/sweep.hpp"

namespace seqdist {

// Sums over up to 50,000 letters fit in 32 bits if their terms fit in a byte.
template <class Lane>
using Total = std::conditional_t<sizeof(Lane) == 1, int32_t, int64_t>;

// Follows H in full from one cell to a nearby one, whose lanes have wrapped.
template <class Lane>
inline void add_rises(const Total<Lane>* before, Vector<Lane> from, Vector<Lane> to, Lane floor,
                      Total<Lane>* after) {
  const Vector<Lane> rises = to - from + floor;
  Lane lanes[kLanes<Lane>];
  std::memcpy(lanes, &rises, sizeof lanes);
#pragma omp simd
  for (int lane = 0; lane < kLanes<Lane>; ++lane) after[lane] = before[lane] + lanes[lane] - floor;
}

template <class Lane>
class Narrowing {
  using V = Vector<Lane>;
  static constexpr int kWidth = kLanes<Lane>, kRowsAtOnce = 4;

 public:
  explicit Narrowing(Sweep<Lane>& sweep) : sweep_(sweep), table_(sweep.table) {
    const int letters = table_.pairings.shape(0) - 1;
    for (int a = 0; a < letters; ++a) {
      deletion_ = std::min(deletion_, table_.deletion_losses(a));
      insertion_ = std::min(insertion_, table_.insertion_losses(a));
      for (int b = 0; b < letters; ++b) {
        pairing_ = std::max(pairing_, table_.pairings(a, b));
        gain_ = std::max(gain_, table_.gains(a, b) * table_.step);
      }
    }
    if (!table_.free_query) deletion_ = insertion_ = 0, pairing_ = std::max<int64_t>(gain_, 1);
  }

  // Call once the sweep has started. `least` has a score for each lane.
  void start(const int64_t* least) {
    corners_ = {}, by_query_ = by_target_ = Goal();
    upper_ = lower_ = Edge();
    for (int lane = 0; lane < sweep_.count; ++lane) {
      const Letters query = sweep_.queries[lane], target = sweep_.targets[lane];
      const int64_t shift = target.size - query.size;
      corners_ = {std::min(corners_.lowest, shift), std::max(corners_.highest, shift)};
      int64_t wanted = least[lane], border = -table_.gap_open;
      if (table_.free_query) {
        border = table_.deleting(query.bytes, std::min(query.size, sweep_.blocks[0].bottom));
      } else {
        wanted += table_.deleting(query.bytes, query.size);
        wanted += table_.inserting(target.bytes, target.size);
      }
      set_goal(by_query_, lane, query.size, wanted);
      set_goal(by_target_, lane, target.size, wanted);
      lower_.values[lane] = border / table_.step;
    }
    lower_.wrapped = sweep_.left(sweep_.blocks[0].bottom);
  }

  // Call for each block but the first, before it is prepared.
  void narrow(size_t number) {
    auto& block = sweep_.blocks[number];
    const auto before = sweep_.blocks[number - 1];
    const int64_t column = number * sweep_.width;

    upper_ = moved(upper_, before.top);
    int64_t top = before.top;
    const int64_t lowest_top =
        std::min({column - corners_.highest, before.bottom, sweep_.rows - 1});
    while (top < block.top || top + kRowsAtOnce <= lowest_top) {
      const int64_t next =
          top < block.top ? std::min(top + kRowsAtOnce, block.top) : top + kRowsAtOnce;
      const Edge further = moved(upper_, next);
      if (top >= block.top && surplus(further, by_target_, column, top, column) >= 0) break;
      upper_ = further, top = next;
    }
    block.top = top;

    // Each row further down loses a letter of the query, and the pairing that it might have had.
    lower_ = moved(lower_, before.bottom);
    const int64_t spare =
        surplus(lower_, by_query_, before.bottom, before.bottom, column) + gain_ * sweep_.width;
    const int64_t reach =
        before.bottom + std::max<int64_t>(spare, 0) / (deletion_ + pairing_) + (spare >= 0);
    block.bottom = std::min(block.bottom, std::max(reach, column + sweep_.width - corners_.lowest));
    block.traced_top = std::clamp(block.traced_top, block.top, block.bottom);
    block.traced_bottom = std::clamp(block.traced_bottom, block.traced_top, block.bottom);
  }

 private:
  using Total = seqdist::Total<Lane>;
  static constexpr Total kOutOfReach = std::numeric_limits<Total>::max() / 4;

  // H at some cell, in the table's steps: in full, and as the lanes hold it.
  struct Edge {
    Total values[kWidth];
    V wrapped;
  };

  // For each lane, a length and what H must exceed once all those letters are paired.
  struct Goal {
    Total lengths[kWidth], needed[kWidth];
  };

  // To a nearby cell of the column before the next block.
  Edge moved(const Edge& edge, int64_t row) const {
    Edge result;
    result.wrapped = sweep_.left(row);
    add_rises<Lane>(edge.values, edge.wrapped, result.wrapped, table_.floor, result.values);
    return result;
  }

  // The most by which any lane could pass its score, from this cell or one that a gap links to
  // the edge. What is left is counted in the letters of one sequence, of which some are `passed`.
  int64_t surplus(const Edge& edge, const Goal& goal, Total passed, int64_t row,
                  int64_t column) const {
    Total most = -2 * kOutOfReach;
#pragma omp simd reduction(max : most)
    for (int lane = 0; lane < kWidth; ++lane) {
      const Total own = passed < goal.lengths[lane] ? edge.values[lane] - goal.needed[lane] : most;
      most = own > most ? own : most;
    }
    return most * table_.step - pairing_ * passed + table_.gap_open - deletion_ * row -
           insertion_ * column;
  }

  void set_goal(Goal& goal, int lane, int64_t length, int64_t least) const {
    // Rounding down can only keep more cells.
    const int64_t needed = (least - pairing_ * length) / table_.step - 1;
    goal.lengths[lane] = length;
    goal.needed[lane] = std::clamp<int64_t>(needed, -kOutOfReach, kOutOfReach);
  }

  Sweep<Lane>& sweep_;
  const LaneTableArg& table_;
  int64_t deletion_ = std::numeric_limits<int64_t>::max(), insertion_ = deletion_;
  int64_t pairing_ = 1, gain_ = 0;
  Goal by_query_, by_target_;
  Diagonals corners_ = {};
  Edge upper_, lower_;
};

}  // namespace seqdist
