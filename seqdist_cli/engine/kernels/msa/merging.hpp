// The best way to interleave the columns of two alignments, within a band.
//
// Cell (i, j) has passed i columns of the first and j of the second. A gap costs half its opening
// at either end, and both halves depend on the columns there:
//
//   down(i, j)   = max(down(i-1, j), best(i-1, j) - half(i, j)) - extension
//   plain(i, j)  = max(best(i-1, j-1) + score(i, j), down(i, j) - half(i, j))
//   across(i, j) = max over k < j of plain(i, k) - half(i, k+1) - extensions from k to j
//   best(i, j)   = max(plain(i, j), across(i, j) - half(i, j))
//
// A row is filled eight cells at a time, in about 30 operations. `across` is a running maximum,
// which takes three shifts. Every instruction set uses eight lanes, so all round alike.
#pragma once

#include <memory>

#include "common/arrays.hpp"

namespace seqdist {

constexpr int kEight = 8;
typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t EightFlags __attribute__((vector_size(32)));
typedef int64_t EightHalves __attribute__((vector_size(32)));
typedef uint8_t EightBytes __attribute__((vector_size(8), aligned(1), may_alias));

inline Eight& eight_at(float* address) { return *reinterpret_cast<Eight*>(address); }
inline const Eight& eight_at(const float* address) {
  return *reinterpret_cast<const Eight*>(address);
}

// A step of a path takes a column of the first alignment, of the second, or of both.
enum Step : uint8_t { kFirst = 1, kSecond = 2, kBoth = 3 };

// What gaps cost in one alignment. Entry c is about its column c, counted from 1, and about the
// border after that column.
struct GapCosts {
  explicit GapCosts(int64_t columns)
      : columns(columns),
        letters(columns + 2 * kEight),
        half_opening(letters.size()),
        extension(letters.size()) {}

  int64_t columns;
  // The share of the rows with a letter, by which a gap opposite the column is weighed.
  std::vector<float> letters;
  // Of a gap that is put into this alignment at the border.
  std::vector<float> half_opening, extension;
};

// Row i has the cells from starts[i] to stops[i]. Both never fall, and are multiples of eight.
struct MergeBand {
  std::vector<int64_t> starts, stops;

  MergeBand(int64_t rows, int64_t columns)
      : starts(rows + 1, 0), stops(rows + 1, (columns + kEight) / kEight * kEight) {}
};

// `fill_scores(i, start, stop, row)` puts score(i, j) into row[j].
template <class FillScores>
std::vector<uint8_t> best_merge(const GapCosts& first, const GapCosts& second,
                                const MergeBand& band, FillScores&& fill_scores) {
  enum { kDownGoesOn = 1, kEndsDown = 2, kEndsAcross = 4, kAcrossGoesOn = 8 };
  constexpr float kNever = -1e30f;
  const size_t width = second.letters.size() + kEight;
  std::vector<float> memory(5 * width, kNever);
  float *above = &memory[1], *best = above + width, *down = best + width;
  float *scores = down + width, *passed = scores + width;
  std::fill_n(scores, width - 1, 0.0f);
  passed[0] = above[-1] = 0;
  for (size_t j = 1; j < second.letters.size(); ++j) passed[j] = passed[j - 1] + second.letters[j];
  std::vector<int64_t> offsets(first.columns + 2, 0);
  for (int64_t i = 0; i <= first.columns; ++i)
    offsets[i + 1] = offsets[i] + band.stops[i] - band.starts[i];
  const std::unique_ptr<uint8_t[]> choices(new uint8_t[offsets.back()]);

  for (int64_t i = 0; i <= first.columns; ++i) {
    const int64_t start = band.starts[i], stop = band.stops[i];
    if (i) fill_scores(i, start, stop, scores);
    uint8_t* row = choices.get() + offsets[i] - start;
    const float own = first.letters[i], half = first.half_opening[i], step = first.extension[i];
    Eight carried = Eight{} + kNever;
    for (int64_t j = start; j < stop; j += kEight) {
      const Eight half_down = own * eight_at(&second.half_opening[j]);
      const Eight opened_down = eight_at(above + j) - half_down, went_on = eight_at(down + j);
      const EightFlags goes_on = went_on > opened_down;
      const Eight gap = (goes_on ? went_on : opened_down) - own * eight_at(&second.extension[j]);
      eight_at(down + j) = gap;
      const Eight paired = eight_at(above + j - 1) + eight_at(scores + j), closed = gap - half_down;
      const Eight plain = closed > paired ? closed : paired;

      const Eight extensions = step * eight_at(passed + j);
      const Eight opened = plain + extensions - half * eight_at(&second.letters[j + 1]);
      Eight most = opened, other;
      other = __builtin_shufflevector(most, most, 0, 0, 1, 2, 4, 4, 5, 6);
      most = other > most ? other : most;
      other = __builtin_shufflevector(most, most, 0, 1, 0, 1, 4, 5, 4, 5);
      most = other > most ? other : most;
      other = __builtin_shufflevector(most, most, 0, 1, 2, 3, 3, 3, 3, 3);
      most = other > most ? other : most;
      most = carried > most ? carried : most;
      const Eight across = most - extensions - half * eight_at(&second.letters[j]);
      const EightFlags is_older = most > opened;
      const EightFlags ends_across = is_older & (across > plain);
      eight_at(best + j) = ends_across ? across : plain;
      carried = __builtin_shufflevector(most, most, 7, 7, 7, 7, 7, 7, 7, 7);
      const EightFlags flags = (goes_on & +kDownGoesOn) | ((closed > paired) & +kEndsDown) |
                               (ends_across & +kEndsAcross) | (is_older & +kAcrossGoesOn);
      *reinterpret_cast<EightBytes*>(row + j) = __builtin_convertvector(flags, EightBytes);
    }
    best[start - 1] = kNever;
    std::swap(above, best);
  }

  std::vector<uint8_t> path;
  int64_t i = first.columns, j = second.columns;
  const auto choice = [&] { return choices[offsets[i] + j - band.starts[i]]; };
  while (i || j) {
    if (choice() & kEndsAcross)
      for (; choice() & kAcrossGoesOn; --j) path.push_back(kSecond);
    if (choice() & kEndsDown) {
      for (bool goes_on = true; goes_on; --i) {
        goes_on = choice() & kDownGoesOn;
        path.push_back(kFirst);
      }
    } else if (i) {
      path.push_back(kBoth), --i, --j;
    }
  }
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace seqdist
