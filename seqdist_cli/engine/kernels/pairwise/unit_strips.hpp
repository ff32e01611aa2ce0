// A strip of rows of one pair under unit costs, as bit-vectors (Myers 1999; Hyyrö 2003).
//
// Lanes are skewed as in strips.hpp, but each holds 64 rows. A step takes about 22 operations for
// eight times as many cells as a vector of bytes, which takes 7.
#pragma once

#include "common/bits.hpp"
#include "pairwise/strips.hpp"

namespace seqdist {

class UnitStrips {
 public:
  using Lane = uint8_t;
  static constexpr bool kAffine = false;

  UnitStrips(Letters query, Letters target, const Costs&, bool)
      : planes_(planes_for(bits_in(query) | bits_in(target))),
        stride_(target.size + 2 * kWidth),
        columns_(planes_ * stride_) {
    for (int plane = 0; plane < planes_; ++plane) {
      uint64_t* const column = &columns_[plane * stride_ + kWidth];
      target.visit([&](const auto* codes, int64_t size) {
#pragma omp simd
        for (int64_t j = 0; j < size; ++j) column[j] = -uint64_t(codes[j] >> plane & 1);
      });
    }
  }

  static int64_t height(int64_t rows, bool) { return std::min<int64_t>(64 * kWidth, rows); }

  __attribute__((noinline)) void run(const Strip<Lane>& strip) {
    // The top lane may be short of rows. Its lowest bits then idle, as do lanes yet to start.
    const int top = (strip.rows.size - 1) / 64, unused = -strip.rows.size & 63, planes = planes_;
    Words rows[32], idle = ~Words{}, entering_rises[3] = {}, entering_falls[3] = {};
    slice_rows(strip.rows, top, unused, rows);
    idle[top] = (1ull << unused) - 1;
    entering_rises[0][top] = entering_falls[2][top] = 1ull << unused;

    const uint64_t* const columns = &columns_[kWidth + strip.column - top];
    const int64_t stride = stride_, steps = strip.width + top;
    Lane* const differences = strip.differences - top;
    Words* kept = reinterpret_cast<Words*>(strip.kept);
    Words down_rises = ~Words{}, down_falls = {}, leaving_rises = {}, leaving_falls = {};
    const auto or_unlike = [](auto a, auto b, auto c) { return a | (b ^ c); };
    const auto or_neither = [](auto a, auto b, auto c) { return a | ~(b | c); };
    const auto and_unless = [](auto a, auto b, auto c) { return a & (b | ~c); };
    const auto or_not = [](auto a, auto b, auto) { return a | ~b; };
    const auto any_of = [](auto a, auto b, auto c) { return a | b | c; };
    const auto step = [&](int64_t t, Words idle) __attribute__((always_inline)) {
      Words differ = logic(or_unlike, idle, rows[0], load(columns + t));
      differ = logic(or_unlike, differ, rows[1], load(columns + stride + t));
      for (int plane = 2; plane < planes; ++plane) {
        differ = logic(or_unlike, differ, rows[plane], load(columns + plane * stride + t));
      }
      const int entering = differences[t + top];
      const Words falls_in = shift_down<uint64_t>(leaving_falls) | entering_falls[entering];
      // Where a cell equals the one above-left, by a match or by way of the cell above.
      const Words carried = logic(and_unless, down_rises, falls_in, differ) + down_rises;
      const Words level =
          logic(or_unlike, logic(or_not, falls_in, differ, differ), carried, down_rises);
      const Words rises = logic(or_neither, down_falls, level, down_rises),
                  falls = down_rises & level;
      const Words rises_above = logic(any_of, rises + rises, entering_rises[entering],
                                      shift_down<uint64_t>(leaving_rises));
      const Words falls_above = (falls + falls) | falls_in;
      leaving_rises = rises >> 63, leaving_falls = falls >> 63;
      if (kept) *kept++ = falls_above, *kept++ = down_falls;
      const Words level_from_left = logic(or_not, down_falls, differ, differ);
      down_rises = logic(or_neither, falls_above, level_from_left, rises_above);
      down_falls = rises_above & level_from_left;
      differences[t] = 1 + (leaving_falls - leaving_rises)[0];
    };
    int64_t t = 0;
    for (; t < top; idle[top - ++t] = 0) step(t, idle);
    for (const Words still_idle = idle; t < steps; ++t) step(t, still_idle);
  }

  uint8_t step_into(const Strip<Lane>& strip, int64_t row, int64_t column, uint32_t a, uint32_t b,
                    uint8_t) const {
    if (a == b) return kMatch;
    const int64_t bit = row + (-strip.rows.size & 63), lag = bit / 64;
    const int64_t lane = (strip.rows.size - 1) / 64 - lag;
    const Words* const cell = reinterpret_cast<const Words*>(strip.kept) + 2 * (column + lag);
    if (cell[0][lane] >> bit % 64 & 1) return kDeletion;
    return cell[1][lane] >> bit % 64 & 1 ? kInsertion : kMismatch;
  }

 private:
  using Words = Vector<uint64_t>;
  static constexpr int kWidth = kLanes<uint64_t>;

  void slice_rows(Letters letters, int top, int unused, Words* rows) const {
    uint64_t eights[8 * kWidth] = {};
    uint8_t* const parts = reinterpret_cast<uint8_t*>(eights) + unused;
    for (int plane = 0; plane < planes_; ++plane) {
      if (!plane && !letters.wide) {
        std::memcpy(parts, letters.bytes, letters.size);
      } else if (plane % 8 == 0) {
        for (int64_t i = 0; i < letters.size; ++i) parts[i] = letters[i] >> plane;
      }
      uint8_t bytes[kVectorBytes] = {};
      for (int k = 0; k < 8 * (top + 1); ++k) {
        // The product gathers one bit of each byte in the highest byte.
        const uint64_t gathered =
            (eights[k] >> plane % 8 & 0x0101010101010101) * 0x0102040810204080;
        bytes[(top - k / 8) * 8 + k % 8] = gathered >> 56;
      }
      std::memcpy(&rows[plane], bytes, sizeof bytes);
    }
  }

  const int planes_;
  const int64_t stride_;
  std::vector<uint64_t> columns_;  // For each plane and column, all bits equal.
};

}  // namespace seqdist
