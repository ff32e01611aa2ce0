// One cell of Sellers' table, as differences between neighbours (after Suzuki and Kasahara 2018).
//
// Let H(i,j) be the indel costs of all letters so far, minus the distance D(i,j). Gap letters
// then cost nothing, pairing two letters earns Costs::gain, and H is to be maximised. Neighbouring
// values of H differ by little, so a byte holds the difference at any sequence length.
//
//         H(i-1,j-1) --across--> H(i-1,j)        step    = max(gain, across, down)
//             |                     |            across' = step - down
//           down                  down'          down'   = step - across
//             v                     v
//         H(i,j-1) ---across'---> H(i,j)
//
// That is 4 operations a cell, and 10 with a gap_open o. There `across` and `down` carry an offset
// of o, and `step` and `gain` one of 2o, to stay unsigned. No value passes max gain + 6o.
#pragma once

#include "common/arrays.hpp"
#include "common/simd.hpp"

namespace seqdist {

// What crosses one side of a cell. `gap` is the step that a gap through this side would give;
// without gap_open it equals `difference`.
template <class Lane, bool Affine>
struct Side {
  Vector<Lane> difference, gap_;
  Vector<Lane>& gap() { return gap_; }
};

template <class Lane>
struct Side<Lane, false> {
  Vector<Lane> difference;
  Vector<Lane>& gap() { return difference; }
};

template <class Lane, bool Affine>
inline Side<Lane, Affine> make_side(int64_t difference, int64_t gap) {
  Side<Lane, Affine> side;
  side.gap() = splat<Lane>(gap);
  side.difference = splat<Lane>(difference);
  return side;
}

// The next cell waits for `down`, so few operations depend on it. The two sides may be exchanged.
template <class Lane, bool Affine>
inline void advance(Vector<Lane> gain, Side<Lane, Affine>& across, Side<Lane, Affine>& down,
                    [[maybe_unused]] Vector<Lane> open) {
  const auto early = opaque(larger(gain, across.gap()));
  const auto step = larger(early, down.gap());
  // In this order `across`, which lives on to the next row, can stay in its registers.
  Side<Lane, Affine> right;
  if constexpr (Affine) right.gap() = opaque(larger(down.gap() + open, early) - across.difference);
  right.difference = opaque(step - across.difference);
  if constexpr (Affine) across.gap() = opaque(larger(across.gap() + open, step) - down.difference);
  across.difference = opaque(step - down.difference);
  down = right;
}

// The gain as a lane holds it. A pairing too costly ever to be chosen is cut off at zero.
inline int64_t offset_gain(const Costs& costs, uint32_t a, uint32_t b) {
  return std::max<int64_t>(0, costs.gain(a, b) + 2 * costs.gap_open);
}

}  // namespace seqdist
