// Which cells are computed when one query meets one batch of targets.
#pragma once

#include "common/arrays.hpp"

namespace seqdist {

constexpr int64_t kNotSought = int64_t{1} << 60;  // As TOO_FAR in costs/tables.py.

// Diagonals are numbered column - row. Targets longer than `columns` get no result, and
// below 0 the batch is skipped.
struct Band {
  int64_t lowest = INT64_MAX, highest = INT64_MIN, columns = -1;

  Band() = default;
  explicit Band(const int64_t* values)
      : lowest(values[0]), highest(values[1]), columns(values[2]) {}

  void include(Band other) {
    lowest = std::min(lowest, other.lowest), highest = std::max(highest, other.highest);
    columns = std::max(columns, other.columns);
  }

  int64_t top(int64_t column, int64_t rows) const {
    return std::clamp<int64_t>(column - highest, 0, rows);
  }
  int64_t bottom(int64_t column, int64_t rows) const {
    return std::clamp<int64_t>(column - lowest, 0, rows);
  }
};

// For each query and target, the greatest distance that is of interest, or below 0 for none. A band
// then narrows to the cells from which some pair can stay within its bound. Null if not given.
inline const int64_t* bounds_of(const In<int64_t, 2>& bounds) {
  return bounds.size() ? bounds.data() : nullptr;
}

}  // namespace seqdist
