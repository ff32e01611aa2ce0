// A strip of rows of one pair, under any costs. Cells are as in differences.hpp.
//
//     lane 2    . . . . . #        Each lane holds four rows and runs one column behind the lane
//     lane 1    . . . . #          above it, so all lanes are independent within a step, and one
//     lane 0    . . . #            shift of a vector hands every lane's lowest row to the next.
//
// A plain antidiagonal would need that shift for every vector of cells, not every fourth.
// Gains cost 2 more operations for plain DNA, and otherwise 1 for each letter: see gains.hpp.
#pragma once

#include "common/runs.hpp"
#include "pairwise/gains.hpp"

namespace seqdist {

// The letters down a strip, and the row of differences across it, which it replaces by its last.
// `differences` and `gaps` have room for a vector on each side. Each gap has gap_open added.
template <class Lane>
struct Strip {
  Letters rows;
  int64_t column, width;  // Its first letter of the target, and their number.
  Lane *differences, *gaps;
  int64_t left_credit;
  Vector<Lane>* kept;  // If not null, receives two vectors for each step, for the walk back.
};

template <class LaneType, bool IsAffine>
class DifferenceStrips {
 public:
  using Lane = LaneType;
  static constexpr bool kAffine = IsAffine;

  DifferenceStrips(Letters query, Letters target, const Costs& costs)
      : costs_(costs), gains_(query, target, costs) {}

  // Strips kept for a walk back have few rows, so they fit a narrow band and stay in the cache.
  static int64_t height(int64_t rows, bool keep) {
    const int depth = !keep && rows >= kDepth ? kDepth : 1;
    return std::min<int64_t>(kWidth, rows / depth) * depth;
  }

  void run(const Strip<Lane>& strip) {
    strip.kept || strip.rows.size < kDepth ? run<1>(strip) : run<kDepth>(strip);
  }

  // The tie rule's step into a cell of a kept strip, where letter a meets letter b.
  uint8_t step_into(const Strip<Lane>& strip, int64_t row, int64_t column, uint32_t a, uint32_t b,
                    uint8_t following) const {
    const Vector<Lane>* const cell = strip.kept + 2 * (column + row);
    const int64_t lane = strip.rows.size - 1 - row, open = costs_.gap_open;
    const int64_t deleting = cell[0][lane] + (following == kDeletion) * open;
    const int64_t inserting = cell[1][lane] + (following == kInsertion) * open;
    if (costs_.gain(a, b) + 2 * open >= std::max(deleting, inserting))
      return a == b ? kMatch : kMismatch;
    return inserting > deleting ? kInsertion : kDeletion;
  }

 private:
  using Edge = Side<Lane, kAffine>;
  static constexpr int kWidth = kLanes<Lane>, kDepth = 4;

  // As `advance`, but the row below waits for only two operations on `across`, not four. For that
  // its gap is held with `open` added.
  static void advance_down(Vector<Lane> gain, Edge& across, Edge& down, Vector<Lane> open) {
    if constexpr (kAffine) {
      const auto early = opaque(larger(gain, down.gap()));
      const auto step = larger(early, across.gap() - open);
      const Edge right = {step - across.difference,
                          larger(down.gap() + open, step) - across.difference};
      across = {step - down.difference,
                larger(across.gap(), early) + opaque(open - down.difference)};
      down = right;
    } else {
      advance(gain, down, across, open);
    }
  }

  template <int Depth>
  __attribute__((noinline)) void run(const Strip<Lane>& strip) {
    const int top = strip.rows.size / Depth - 1;
    const int64_t gap_open = costs_.gap_open;
    Vector<Lane> is_top = {};
    is_top[top] = 1;
    const auto open = splat<Lane>(gap_open);
    Edge across = make_side<Lane, kAffine>(gap_open, 3 * gap_open), down[Depth];
#pragma GCC unroll 4
    for (Edge& side : down) side = make_side<Lane, kAffine>(gap_open, gap_open);
    down[0].difference = down[0].gap() = is_top != 0 ? splat<Lane>(strip.left_credit) : open;

    Lane* const differences = strip.differences - top;
    Lane* const gaps = kAffine ? strip.gaps - top : nullptr;
    Vector<Lane>* kept = strip.kept;
    const auto hand_down = [&](Vector<Lane> lowest_rows, Lane entering) {
      return is_top != 0 ? splat<Lane>(entering) : shift_down<Lane>(lowest_rows);
    };
    gains_.template for_each_step<Depth>(
        strip.rows, strip.column, strip.width + top,
        [&](int64_t t, auto& gains) __attribute__((always_inline)) {
          across.difference = hand_down(across.difference, differences[t + top]);
          if constexpr (kAffine) across.gap() = hand_down(across.gap(), gaps[t + top]);
#pragma GCC unroll 4
          for (int d = 0; d < Depth; ++d) {
            if (Depth == 1 && kept) {
              *kept++ = kAffine ? across.gap() - open : across.gap();
              *kept++ = down[d].gap();
            }
            advance_down(gains[d], across, down[d], open);
          }
          differences[t] = across.difference[0];
          if constexpr (kAffine) gaps[t] = across.gap()[0];
        });
  }

  const Costs costs_;
  StripGains<Lane> gains_;
};

}  // namespace seqdist
