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

// A band whose diagonals change along the way: each of its pieces takes an equal share of the
// columns. Its row of a table of bands holds one piece after another.
class Course {
 public:
  explicit Course(const In<int64_t, 3>& bands) : bands_(bands), pieces_(bands.shape(2) / 3) {}

  void clear() { std::fill(pieces_.begin(), pieces_.end(), Band()); }

  // Widens it to hold this query's band, unless that is skipped. Returns the band's last column.
  int64_t include(int64_t query, int64_t batch) {
    const int64_t* const values = &bands_(query, batch, 0);
    for (size_t k = 0; k < pieces_.size() && values[2] >= 0; ++k)
      pieces_[k].include(Band(values + 3 * k));
    return values[2];
  }

  bool has_pieces() const { return pieces_.size() > 1; }
  Band start() const { return pieces_[0]; }
  Band at(int64_t column) const {
    return pieces_[uint32_t(column * pieces_.size()) / uint32_t(pieces_[0].columns)];
  }

 private:
  const In<int64_t, 3>& bands_;
  std::vector<Band> pieces_;
};

// For each query and target, the greatest distance that is of interest, or below 0 for none. A band
// then narrows to the cells from which some pair can stay within its bound. Null if not given.
inline const int64_t* bounds_of(const In<int64_t, 2>& bounds) {
  return bounds.size() ? bounds.data() : nullptr;
}

}  // namespace seqdist
