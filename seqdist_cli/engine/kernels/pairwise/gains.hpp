// The gains of a skewed strip (see strips.hpp), where each lane has its own row and column.
//
// If bytes hold the gains, one shuffle looks them up among the four plain bases. Wherever another
// letter is in view, they are merged from a profile row for each letter of the strip. The letters
// of a text that the costs do not list share one row, and their matches are found by comparing.
//
// If lanes lag two columns, each row holds its even columns first, and then its odd ones.
#pragma once

#include "common/bits.hpp"
#include "common/differences.hpp"

namespace seqdist {

template <class Lane, bool MayStagger>
class StripGains {
 public:
  __attribute__((noinline)) StripGains(Letters query, Letters target, const Costs& costs, int lag)
      : costs_(costs),
        lag_(lag),
        stride_((target.size / lag + 3 * kWidth) * lag),
        compares_(bits_in(query) > 2 * costs.first_unlisted() + kBases) {
    const bool is_plain = kMayShuffle && (bits_in(query) | bits_in(target)) < kBases;
    if (!is_plain) build_profile(query, target, costs);
    if (compares_) slice_columns(target);
    if (!kMayShuffle) return;
    for (int lane = 0; lane < kWidth; ++lane) {
      table_[lane] =
          lane < 16 ? offset_gain(costs, lane / kBases, lane % kBases) : table_[lane % 16];
    }
    bases_.resize(stride_);
    target.visit([&](const auto* codes, int64_t size) {
      lay_out(bases_.data(), size, [codes](int64_t j) { return codes[j]; });
    });
    for (int64_t j = 0; !is_plain && j < target.size; ++j) {
      if (target[j] >= kBases) other_columns_.push_back(j);
    }
  }

  // Calls step(t, gains) with the top lane at target letter `column` + t. Lanes that have yet to
  // reach `column` get no gains, so that they stay as they are; `column` may never go back.
  // All of this is inlined, so that the state which `step` captures can stay in registers.
  template <int Depth, class Step>
  __attribute__((always_inline)) void for_each_step(Letters rows, int64_t column, int64_t steps,
                                                    Step&& step) {
    const int top = rows.size / Depth - 1;
    const int64_t first = lag_ * (kWidth - top) + column;
    if (!profile_.empty()) build_masks(rows, Depth, top, first);
    if (compares_) slice_rows(rows, Depth, top, first);
    const bool shuffles = kMayShuffle && bits_in(rows) < kBases;
    Lane offsets[Depth][kWidth] = {};
    if (shuffles) {
      for (int row = 0; row < rows.size; ++row)
        offsets[row % Depth][top - row / Depth] = rows[row] * kBases;
      blank(bases_.data(), first, top, 0x80);
    }
    auto other = std::lower_bound(other_columns_.begin(), other_columns_.end(), column);
    for (int64_t t = 0, stop = steps; t < steps; t = stop) {
      if constexpr (kMayShuffle) {
        if (shuffles) {
          const int64_t in_view = other == other_columns_.end() ? steps : *other++ - column;
          stop = std::clamp(in_view, t, steps);
          look_up_steps(offsets, first, t, stop, step);
          t = stop, stop = std::min(in_view + lag_ * top + 1, steps);
        }
      }
      merge_steps<Depth>(first, t, stop, step);
    }
  }

 private:
  static constexpr int kWidth = kLanes<Lane>;
  static constexpr uint32_t kBases = 4;
  static constexpr bool kMayShuffle = kCanLookUp && sizeof(Lane) == 1;
  // Three bytes hold any code plus one, which leaves 0 for a column that matches nothing.
  static constexpr int kPlanes = (2 + sizeof(Lane)) / sizeof(Lane), kMostDepth = 4;

  static Lane part(uint32_t code, int plane) { return (code + 1) >> 8 * sizeof(Lane) * plane; }
  uint32_t row_of(uint32_t code) const { return compares_ ? costs_.entry(code) : code; }

  // A row has a margin of a vector of lanes before the target's first letter.
  auto places() const {
    return [odd = MayStagger ? lag_ - 1 : 0, half = stride_ / 2](int64_t at) {
      return (at & odd) * half + (at >> odd);
    };
  }

  template <class Value>
  void lay_out(Lane* row, int64_t size, Value value) const {
    const auto place = places();
    const int64_t margin = lag_ * kWidth;
    if (!MayStagger || lag_ == 1) {
      for (int64_t j = 0; j < size; ++j) row[margin + j] = value(j);
    } else {
      for (int64_t j = 0; j < size; ++j) row[place(margin + j)] = value(j);
    }
  }

  // What the lanes below the top one pass before they reach the strip.
  void blank(Lane* row, int64_t first, int top, Lane nothing) const {
    for (int k = 0; k < lag_; ++k) std::fill_n(row + places()(first + k), top, nothing);
  }

  void slice_columns(Letters target) {
    planes_.resize(kPlanes * stride_);
    for (int plane = 0; plane < kPlanes; ++plane) {
      lay_out(&planes_[plane * stride_], target.size,
              [&](int64_t j) { return part(target[j], plane); });
    }
  }

  __attribute__((noinline)) void slice_rows(Letters rows, int depth, int top, int64_t first) {
    std::fill_n(compared_, kMostDepth, Compared{});
    for (int row = 0; row < rows.size; ++row) {
      Compared& own = compared_[row % depth];
      const int lane = top - row / depth;
      own.match[lane] = offset_gain(costs_, rows[row], rows[row]);
      for (int plane = 0; plane < kPlanes; ++plane) own.parts[plane][lane] = part(rows[row], plane);
    }
    for (int plane = 0; plane < kPlanes; ++plane) blank(&planes_[plane * stride_], first, top, 0);
  }

  void build_profile(Letters query, Letters target, const Costs& costs) {
    LetterIndex others;
    std::vector<uint32_t> columns(target.size);
    for (int64_t i = 0; i < query.size; ++i) letters_.add(row_of(query[i]));
    for (int64_t j = 0; j < target.size; ++j) columns[j] = others.add(target[j]);
    profile_.resize(letters_.size() * stride_);
    std::vector<Lane> gains(others.size());
    for (int letter = 0; letter < letters_.size(); ++letter) {
      const bool is_shared = compares_ && letters_.code(letter) == costs.first_unlisted();
      const uint32_t code = is_shared ? Costs::kStranger : letters_.code(letter);
      for (int other = 0; other < others.size(); ++other) {
        gains[other] = offset_gain(costs, code, others.code(other));
      }
      lay_out(
          &profile_[letter * stride_], target.size,
          [table = gains.data(), others = columns.data()](int64_t j) { return table[others[j]]; });
    }
  }

  template <int Depth, class Step>
  __attribute__((always_inline)) void look_up_steps(const Lane (&offsets)[Depth][kWidth],
                                                    int64_t first, int64_t t, int64_t stop,
                                                    Step step) {
    Vector<Lane> row_offsets[Depth];
#pragma GCC unroll 4
    for (int d = 0; d < Depth; ++d) row_offsets[d] = load(offsets[d]);
    const Vector<Lane> table = table_;
    const Lane* const bases = bases_.data();
    const auto place = places();
    for (; t < stop; ++t) {
      const auto letters = load(bases + place(first + t));
      Vector<Lane> gains[Depth];
#pragma GCC unroll 4
      for (int d = 0; d < Depth; ++d) gains[d] = look_up(table, row_offsets[d] + letters);
      step(t, gains);
    }
  }

  __attribute__((noinline)) void build_masks(Letters rows, int depth, int top, int64_t first) {
    masks_.clear();
    profile_rows_.clear();
    mask_of_letter_.assign(letters_.size(), -1);
    for (int row = 0; row < rows.size; ++row) {
      const int letter = letters_.find(row_of(rows[row]));
      int& mask = mask_of_letter_[letter];
      if (mask < 0) {
        mask = masks_.size();
        masks_.resize(mask + depth);
        profile_rows_.push_back(&profile_[letter * stride_]);
        blank(profile_rows_.back(), first, top, 0);
      }
      masks_[mask + row % depth][top - row / depth] = ~Lane{0};
    }
  }

  template <int Depth, class Step>
  __attribute__((always_inline)) void merge_steps(int64_t first, int64_t t, int64_t stop,
                                                  Step step) {
    Lane* const* const profile_rows = profile_rows_.data();
    const Vector<Lane>* const masks = masks_.data();
    const int letters = profile_rows_.size();
    const auto place = places();
    for (; t < stop; ++t) {
      const int64_t at = place(first + t);
      Vector<Lane> gains[Depth] = {};
#pragma GCC unroll 2
      for (int letter = 0; letter < letters; ++letter) {
        const auto row = load(profile_rows[letter] + at);
#pragma GCC unroll 4
        for (int d = 0; d < Depth; ++d) gains[d] |= row & masks[letter * Depth + d];
      }
      if (__builtin_expect(compares_, false)) {
#pragma GCC unroll 4
        for (int d = 0; d < Depth; ++d) {
          Vector<Lane> differ = {};
#pragma GCC unroll 3
          for (int plane = 0; plane < kPlanes; ++plane)
            differ |= compared_[d].parts[plane] ^ load(&planes_[plane * stride_ + at]);
          gains[d] = differ == 0 ? compared_[d].match : gains[d];
        }
      }
      step(t, gains);
    }
  }

  struct Compared {
    Vector<Lane> parts[kPlanes], match;
  };

  const Costs costs_;
  const int lag_;
  const int64_t stride_;
  const bool compares_;
  std::vector<Lane> planes_;
  Compared compared_[kMostDepth];
  Vector<Lane> table_ = {};
  std::vector<Lane> bases_;
  std::vector<int64_t> other_columns_;
  LetterIndex letters_;
  std::vector<Lane> profile_;
  std::vector<Vector<Lane>> masks_;
  std::vector<Lane*> profile_rows_;
  std::vector<int> mask_of_letter_;
};

}  // namespace seqdist
