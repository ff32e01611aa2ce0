// Pairs of letters that a local alignment in lanes may not take (Waterman and Eggert 1987).
#pragma once

#include "sweeps/sweep.hpp"

namespace seqdist {

// Pair i has the entries from starts[i] to stops[i]. Positions count from 0, in the whole
// sequences; those that the kernel is given start at the row and the column in offsets[i].
struct ForbiddenArg {
  In<int64_t> rows, columns, starts, stops;
  In<int64_t, 2> offsets;
  SEQDIST_FIELDS(rows, columns, starts, stops, offsets)
};

template <class Lane>
class ForbiddenCells {
 public:
  ForbiddenCells(const ForbiddenArg& arg, Sweep<Lane>& sweep) : arg_(arg), sweep_(sweep) {}

  void set_batch(int64_t first) {
    entries_.clear();
    latest_.assign(sweep_.blocks.size(), -1);
    for (int lane = 0; lane < sweep_.count; ++lane) {
      for (int64_t k = arg_.starts(first + lane); k < arg_.stops(first + lane); ++k) {
        const int64_t row = arg_.rows(k) - arg_.offsets(first + lane, 0);
        const int64_t column = arg_.columns(k) - arg_.offsets(first + lane, 1);
        if (row < 0 || row >= sweep_.queries[lane].size) continue;
        if (column < 0 || column >= sweep_.targets[lane].size) continue;
        int64_t& latest = latest_[column / sweep_.width];
        entries_.push_back({row, latest, int(column % sweep_.width), lane});
        latest = entries_.size() - 1;
      }
    }
  }

  void apply(size_t block) {
    for (int64_t k = latest_[block]; k >= 0; k = entries_[k].earlier) {
      sweep_.gains.forbid(entries_[k].row, entries_[k].column, entries_[k].lane);
    }
  }

 private:
  // The entries of a block form a chain, from its latest.
  struct Entry {
    int64_t row, earlier;
    int column, lane;
  };

  const ForbiddenArg& arg_;
  Sweep<Lane>& sweep_;
  std::vector<Entry> entries_;
  std::vector<int64_t> latest_;
};

}  // namespace seqdist
