// The best local score in each lane of a batch, and the first cell that has it.
#pragma once

#include <tuple>

#include "sweeps/sweep.hpp"

namespace seqdist {

// Cells come in the order of the tie rule: tile by tile, and within a tile row by row.
template <class Lane>
class BestCells {
  using V = Vector<Lane>;

 public:
  BestCells(Sweep<Lane>& sweep, int64_t tile) : sweep_(sweep), table_(sweep.table), tile_(tile) {}

  // Call once the sweep has started. Scores below `least`, one for each lane, go unnoticed.
  // Where a pair `is_swapped`, its cells are turned back.
  void start(const int64_t* least, const bool* is_swapped) {
    is_swapped_ = is_swapped;
    sweep_.best = splat<Lane>(-1), is_open_ = V{};
    for (int lane = 0; lane < sweep_.count; ++lane) {
      const int64_t steps = (std::max<int64_t>(least[lane], 1) - 1) / table_.step + 1;
      sweep_.best[lane] = std::min(table_.floor + steps, table_.ceiling + 1);
      cells[lane] = {}, values_[lane] = table_.floor, is_open_[lane] = ~Lane{0};
    }
  }

  // Call after each block, with the number of columns before it.
  void take_hits(int64_t column) {
    for (int c = 0; c < sweep_.width; ++c) {
      // Only a column's first best cell counts, however many follow it in a repeat.
      V is_sought = is_open_;
      for (size_t k = 0; k < sweep_.hit_count; ++k) {
        const auto& hit = sweep_.hits[k];
        const V is_best = (V)(hit.values[c] == sweep_.best) & is_sought;
        if (!any(is_best)) continue;
        is_sought &= ~is_best;
        for_each_lane(is_best, [&](int lane) { offer(lane, {hit.row, column + c + 1}); });
      }
    }
  }

  bool have_all_overflowed() const { return !any(is_open_); }

  // -1 after an overflow.
  int64_t score(int lane) const {
    return values_[lane] > table_.ceiling ? -1 : (values_[lane] - table_.floor) * table_.step;
  }

  Cell cells[kLanes<Lane>];

 private:
  void offer(int lane, Cell cell) {
    const auto rank = [&](Cell one) {
      return std::tuple((one.row - 1) / tile_, (one.column - 1) / tile_, one.row, one.column);
    };
    if (is_swapped_[lane]) std::swap(cell.row, cell.column);
    const Lane value = sweep_.best[lane];
    if (value > values_[lane] || rank(cell) < rank(cells[lane])) cells[lane] = cell;
    values_[lane] = value;
    if (value > table_.ceiling) is_open_[lane] = 0, sweep_.best[lane] = ~Lane{0};
  }

  Sweep<Lane>& sweep_;
  const LaneTableArg& table_;
  const int64_t tile_;
  const bool* is_swapped_ = nullptr;
  Lane values_[kLanes<Lane>];
  V is_open_;  // The lanes that hold a pair and have not overflowed.
};

}  // namespace seqdist
