// Cells of many pairs whose edits cost 0 or 1, one pair to a bit, and their sums along a band.
//
// Neighbouring cells differ by -1, 0 or 1, so two bits describe a side of a cell, and a cell is
// five logical operations in AVX-512 and eight elsewhere. Myers' bit-vectors run along one sequence
// instead, and need 14 operations for as many cells, to carry from bit to bit.
#pragma once

#include "batches/diagonals.hpp"
#include "common/bits.hpp"

namespace seqdist {

constexpr int kBitColumns = kVectorBytes == 64 ? 8 : 4, kWords = kLanes<uint32_t>;

// Where the distance goes up by one along a side of a cell, and where down.
struct Steps {
  Bits rises, falls;
};

// Computes one cell. A logical operation overwrites its first operand, so the value that is no
// longer needed comes first, which saves a copy.
inline void advance(Bits differ, Steps& across, Steps& down) {
#if defined(__AVX512F__)
  const auto all_but = [](auto a, auto b, auto c) { return a & ~(b | c); };
  const auto or_but = [](auto a, auto b, auto c) { return a | (b & ~c); };
  const auto but_or = [](auto a, auto b, auto c) { return (a & ~b) | c; };
  const Bits costlier = logic(all_but, differ, across.falls, down.falls);  // Than above-left.
  const Steps right = {logic(or_but, across.falls, costlier, across.rises),
                       without(across.rises, costlier)};
  across.falls = without(down.rises, costlier);
  across.rises = logic(but_or, costlier, down.rises, down.falls);
#else
  // The same, in an order in which few operations wait for the cell on the left.
  const Bits costlier = without(without(differ, across.falls), down.falls);
  const Steps right = {across.falls | without(costlier, across.rises),
                       without(across.rises, costlier)};
  across = {without(costlier, down.rises) | down.falls, without(down.rises, costlier)};
#endif
  down = right;
}

// One row of a block. With SomeEnded, a pair whose query has no such row keeps its lower edge.
template <bool SomeEnded, class Differ>
__attribute__((always_inline)) inline void run_row(Differ differ, Bits has_row,
                                                   Steps (&across)[kBitColumns], Steps& down) {
  const auto choose = [](auto a, auto b, auto mask) { return (a & mask) | (b & ~mask); };
  Steps side = down;
#pragma GCC unroll 8
  for (int c = 0; c < kBitColumns; ++c) {
    const Steps before = across[c];
    advance(differ(c), across[c], side);
    if constexpr (SomeEnded) {
      across[c].rises = logic(choose, across[c].rises, before.rises, has_row);
      across[c].falls = logic(choose, across[c].falls, before.falls, has_row);
    }
  }
  down = side;
}

// The edges of the band that the pairs of a vector share. `pair_at(word, bit)` gives a bit's query
// and target, or a target of -1 if it has none.
class BitEdges {
 public:
  BitEdges(Sequences queries, Sequences targets, const int64_t* bounds)
      : queries_(queries), targets_(targets), bounds_(bounds) {}

  // With m letters in the query and n in the target, the sums along the edges start at
  // bias + (n - m) - bound below, and bias - (n - m) - bound above.
  template <class PairAt>
  void start(Band band, int64_t rows, PairAt pair_at) {
    const int64_t longest = std::max(rows, band.columns + kBitColumns);
    band_ = band, rows_ = rows, top = bottom = 0, bias_ = bounds_ ? 2 * longest : 0;
    lower_.reset(bias_ + 3 * longest), upper_.reset(bias_ + 3 * longest);
    requested_ = Bits{};
    for (int bit = 0; bit < 32 && bounds_; ++bit) {
      Bits below = {}, above = {};
      for (int word = 0; word < kWords; ++word) {
        const auto [q, t] = pair_at(word, bit);
        if (t < 0) continue;
        const int64_t m = queries_[q].size, n = targets_[t].size;
        const int64_t bound = std::min(bounds_[q * targets_.count + t], m + n);
        if (bound < 0 || n > longest) continue;
        below[word] = bias_ + n - m - bound, above[word] = bias_ - n + m - bound;
        requested_[word] |= 1u << bit;
      }
      lower_.set(bit, lower_starts_[bit] = below), upper_.set(bit, above);
    }
  }

  void follow(Band piece) { band_ = piece; }

  // Moves `top` and `bottom` to the block that starts at this column. `within` marks the targets
  // that reach it.
  void move_to(int64_t column, Bits within, const Steps* down) {
    if (bounds_ && column % kColumnsBetweenNarrowings == 0) {
      // Straying one diagonal and coming back costs 2, so every two edits narrow the band by one.
      const Bits live = requested_ & within;
      band_.lowest = std::max(band_.lowest, (lower_.least(live) - bias_) >> 1);
      band_.highest = std::min(band_.highest, 1 - ((upper_.least(live) - bias_) >> 1));
    }
    for (const int64_t new_top = std::min(band_.top(column, rows_), bottom); top < new_top; ++top) {
      if (bounds_) count(down[top], ~Bits{}, upper_);
    }
    bottom = std::max(bottom, band_.bottom(column + kBitColumns, rows_));
  }

  void add_below(Steps across, Bits within) { count(across, within, lower_); }

  // `first_column(q)` is what the deletion of a whole query costs.
  template <class PairAt, class FirstColumn>
  void report(PairAt pair_at, FirstColumn first_column, int64_t* distances) const {
    uint32_t sums[32][kWords];
    for (int bit = 0; bit < 32; ++bit) {
      const Bits own = lower_.get(bit) - lower_starts_[bit];
      std::memcpy(sums[bit], &own, sizeof own);
    }
    for (int word = 0; word < kWords; ++word) {
      for (int bit = 0; bit < 32; ++bit) {
        const auto [q, t] = pair_at(word, bit);
        if (t < 0 || targets_[t].size > band_.columns) continue;
        distances[q * targets_.count + t] = first_column(q) + sums[bit][word] - targets_[t].size;
      }
    }
  }

  int64_t top = 0, bottom = 0;

 private:
  static constexpr int kColumnsBetweenNarrowings = 32;

  // Adds each step's difference plus one (0, 1 or 2), so that the sums stay unsigned.
  static void count(Steps steps, Bits among, Counters& sums) {
    sums.add(among & ~(steps.rises | steps.falls), among & steps.rises);
  }

  const Sequences queries_, targets_;
  const int64_t* const bounds_;
  Band band_;
  int64_t rows_ = 0, bias_ = 0;
  Counters lower_, upper_;
  Bits requested_, lower_starts_[32] = {};
};

}  // namespace seqdist
