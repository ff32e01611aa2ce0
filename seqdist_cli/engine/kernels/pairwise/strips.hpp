// A strip of rows of one pair, under any costs. Cells are as in differences.hpp.
//
//     lane 2    . . . . . #        Each lane holds four rows and runs one column behind the lane
//     lane 1    . . . . #          above it, so all lanes are independent within a step, and one
//     lane 0    . . . #            shift of a vector hands every lane's lowest row to the next.
//
// A plain antidiagonal would need that shift for every vector of cells, not every fourth.
// With gap_open a step is a long chain of operations. So in a wide band each lane lags two columns,
// and a step need not wait for the one before.
// Gains cost 2 more operations for plain DNA, and otherwise 1 for each letter: see gains.hpp.
#pragma once

#include "common/runs.hpp"
#include "pairwise/gains.hpp"

namespace seqdist {

// The letters down a strip, and the row of differences across it, which it replaces by its last.
// `differences` and `gaps` have room for two vectors on each side.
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

  // Strips that are kept must not `stagger`.
  DifferenceStrips(Letters query, Letters target, const Costs& costs, bool stagger)
      : costs_(costs),
        is_staggered_(kMayStagger && stagger),
        gains_(query, target, costs, 1 + is_staggered_) {}

  // Strips kept for a walk back have few rows, so they fit a narrow band and stay in the cache.
  int64_t height(int64_t rows, bool keep) const {
    if (is_staggered_ && rows < kDepth) return 1;  // One lane has no lag.
    const int depth = !keep && rows >= kDepth ? kDepth : 1;
    return std::min<int64_t>(kWidth, rows / depth) * depth;
  }

  void run(const Strip<Lane>& strip) {
    if (strip.kept || strip.rows.size < kDepth) return run<1, 1>(strip);
    is_staggered_ ? run<kDepth, 1 + kMayStagger>(strip) : run<kDepth, 1>(strip);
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
  static constexpr bool kMayStagger = kAffine && sizeof(Lane) == 1;

  template <int Depth, int Lag>
  __attribute__((noinline)) void run(const Strip<Lane>& strip) {
    const int top = strip.rows.size / Depth - 1, behind = Lag * top;
    const int64_t gap_open = costs_.gap_open;
    Vector<Lane> is_top = {};
    is_top[top] = 1;
    const auto open = splat<Lane>(gap_open);
    Edge across = make_side<Lane, kAffine>(gap_open, 2 * gap_open), earlier = across, down[Depth];
#pragma GCC unroll 4
    for (Edge& side : down) side = make_side<Lane, kAffine>(gap_open, gap_open);
    down[0].difference = down[0].gap() = is_top != 0 ? splat<Lane>(strip.left_credit) : open;

    Lane* const differences = strip.differences - behind;
    Lane* const gaps = kAffine ? strip.gaps - behind : nullptr;
    Vector<Lane>* kept = strip.kept;
    const auto hand_down = [&](Vector<Lane> lowest_rows, Lane entering) {
      return is_top != 0 ? splat<Lane>(entering) : shift_down<Lane>(lowest_rows);
    };
    gains_.template for_each_step<Depth>(
        strip.rows, strip.column, strip.width + behind,
        [&](int64_t t, auto& gains) __attribute__((always_inline)) {
          if constexpr (Lag == 2) std::swap(across, earlier);
          across.difference = hand_down(across.difference, differences[t + behind]);
          if constexpr (kAffine) across.gap() = hand_down(across.gap(), gaps[t + behind]);
#pragma GCC unroll 4
          for (int d = 0; d < Depth; ++d) {
            if (Depth == 1 && kept) {
              *kept++ = across.gap();
              *kept++ = down[d].gap();
            }
            advance(gains[d], down[d], across, open);
          }
          differences[t] = across.difference[0];
          if constexpr (kAffine) gaps[t] = across.gap()[0];
        });
  }

  const Costs costs_;
  const bool is_staggered_;
  StripGains<Lane, kMayStagger> gains_;
};

}  // namespace seqdist
