// The best-scoring stretches of earmarked path in one tile (Sellers 1980, Theorem 3).
//
// A step is earmarked if it gives a cell its value in both the e-matrix and the f-matrix. The tile
// of each is recomputed from its borders, so neither matrix is ever stored. Scores then follow
// Smith and Waterman's recurrence, along earmarked steps only.
#include <functional>
#include <iterator>

#include "common/runs.hpp"
#include "pairwise/score_tile.hpp"

namespace seqdist {
namespace {

// One tile three times, with the same costs. The first two have no rewards, and so
// hold minus the distance; f has its letters reversed.
template <class Score>
struct TilesArg {
  TileArg<Score> e, f, scores;
  SEQDIST_FIELDS(e, f, scores)
};

// The far borders of a tile of e or f, where every edit costs `step` and the codes are bytes. A row
// is kept as its rises and falls from cell to cell, 64 to a word (Myers 1999).
template <class Score>
auto fill_in_bits(TileArg<Score> arg, int64_t step) {
  const Tile<Score> tile(arg);
  const int64_t rows = tile.query.size, columns = tile.target.size, words = (columns + 63) / 64;
  std::vector<Score> bottom(2 * (columns + 1)), right(2 * (rows + 1));
  without_gil([&] {
    const Score *const top = tile.top.scores, *const left = tile.left.scores;
    std::vector<uint64_t> storage(258 * words);
    uint64_t *const rises = storage.data(), *const falls = rises + words;
    uint64_t* const places = falls + words;
    for (int64_t j = 0; j < columns; ++j) {
      places[tile.target.bytes[j] * words + j / 64] |= uint64_t{1} << j % 64;
      rises[j / 64] |= uint64_t{top[j + 1] < top[j]} << j % 64;
      falls[j / 64] |= uint64_t{top[j + 1] > top[j]} << j % 64;
    }
    const int last = (columns - 1) % 64;
    right[0] = top[columns];
    for (int64_t i = 0; i < rows; ++i) {
      const uint64_t* const matches = places + tile.query.bytes[i] * words;
      // Where this row is higher and lower than the one above, a word behind.
      uint64_t higher = uint64_t{left[i + 1] < left[i]} << 63;
      uint64_t lower = uint64_t{left[i + 1] > left[i]} << 63;
      for (int64_t w = 0; w < words; ++w) {
        const uint64_t higher_in = higher >> 63, lower_in = lower >> 63;
        const uint64_t rise = rises[w], free = matches[w] | falls[w] | lower_in;
        const uint64_t level = (((free & rise) + rise) ^ rise) | free;  // With the cell above-left.
        higher = falls[w] | ~(level | rise), lower = rise & level;
        const uint64_t higher_left = higher << 1 | higher_in;
        rises[w] = lower << 1 | lower_in | ~(level | higher_left), falls[w] = higher_left & level;
      }
      right[i + 1] = right[i] + step * (int64_t(lower >> last & 1) - int64_t(higher >> last & 1));
    }
    bottom[0] = left[rows];
    for (int64_t j = 0; j < columns; ++j) {
      const int64_t rise = rises[j / 64] >> j % 64 & 1, fall = falls[j / 64] >> j % 64 & 1;
      bottom[j + 1] = bottom[j] + step * (fall - rise);
    }
    std::copy_n(&bottom[0], columns + 1, &bottom[columns + 1]);
    std::copy_n(&right[0], rows + 1, &right[rows + 1]);
  });
  return std::tuple(0, to_numpy(std::move(bottom)), to_numpy(std::move(right)));
}

// Calls on_row(i, scores, operations) for each row below the top, as far as the cell (`rows`,
// `columns`). Where scores[j] is above zero, operations[j] is the step that gives it by the tie
// rule, with kMatch for any pair. The tile of e may end at that cell; the others are whole.
template <class Score>
void fill_rows(const TilesArg<Score>& tiles, int64_t rows, int64_t columns,
               const std::function<void(int64_t, const Score*, const Score*)>& on_row) {
  const Tile<Score> e_tile(tiles.e), f_tile(tiles.f), tile(tiles.scores);
  const auto e_cells = e_tile.template fill<0>(true), f_cells = f_tile.template fill<1>(true);
  const int64_t all_rows = tile.query.size, all_columns = tile.target.size, width = all_columns + 1;

  LetterIndex letters;
  for (int64_t i = 0; i < rows; ++i) letters.add(tile.query[i]);
  std::vector<Score> storage((11 + letters.size()) * width);
  Score* unused = storage.data();
  const auto new_row = [&] { return std::exchange(unused, unused + width); };
  Score *e = new_row(), *e_above = new_row(), *f = new_row(), *f_above = new_row();
  Score *scores = new_row(), *above = new_row(), *operations = new_row(), *rightward = new_row();
  Score *insertions = new_row(), *rewards = new_row(), *patched = new_row(), *profile = new_row();
  for (int64_t j = 1; j <= columns; ++j) {
    const uint32_t b = tile.target[j - 1];
    insertions[j] = e_tile.scoring.insertion(b);
    rewards[j] = tile.scoring.reward(b);
    for (int letter = 0; letter < letters.size(); ++letter) {
      profile[letter * width + j] = e_tile.scoring.pairing(letters.code(letter), b);
    }
  }
  const auto read_distances = [&](int64_t i) {
    e_cells.read_row(i, e);
    f_cells.read_row(all_rows - i, std::reverse_iterator(f + width));
  };

  read_distances(0);
  std::copy_n(tile.top.scores, width, scores);
  const int64_t* forbidden = tile.forbidden.first;
  for (int64_t i = 1; i <= rows; ++i) {
    std::swap(e, e_above), std::swap(f, f_above), std::swap(scores, above);
    read_distances(i);
    const uint32_t a = tile.query[i - 1];
    const Score deletion = e_tile.scoring.deletion(a), reward = tile.scoring.reward(a);
    const Score* pairings = profile + letters.find(a) * width;
    for (; forbidden < tile.forbidden.last && *forbidden < i * all_columns; ++forbidden) {
      if (pairings != patched) std::copy_n(pairings, width, patched);
      pairings = patched;
      patched[*forbidden - (i - 1) * all_columns + 1] = ScoreTile<Score>::kNever;
    }
#pragma omp simd
    for (int64_t j = 1; j <= columns; ++j) {
      // All bits set if the step is earmarked.
      const auto earmark = [&](Score e_before, Score f_before, Score step) {
        return -Score((e_before + step == e[j]) & (f[j] + step == f_before));
      };
      const Score paired = (above[j - 1] + reward + rewards[j] + pairings[j]) &
                           earmark(e_above[j - 1], f_above[j - 1], pairings[j]);
      const Score deleted =
          (above[j] + reward + deletion) & earmark(e_above[j], f_above[j], deletion);
      const Score inserts = earmark(e[j - 1], f[j - 1], insertions[j]);
      const Score best = paired >= deleted ? paired : deleted;
      scores[j] = best > 0 ? best : 0;
      operations[j] = paired >= deleted ? Score{kMatch} : Score{kDeletion};
      rightward[j] =
          ((rewards[j] + insertions[j]) & inserts) | (ScoreTile<Score>::kNever & ~inserts);
    }
    scores[0] = tile.left.scores[i];
    // Few insertions raise a score, so look for one a vector at a time.
    for (int64_t first = 1; first <= columns; first += kLanes<Score>) {
      const int64_t stop = std::min(first + kLanes<Score>, columns + 1);
      if (stop - first == kLanes<Score> &&
          !any(load(scores + first - 1) + load(rightward + first) > load(scores + first))) {
        continue;
      }
      for (int64_t j = first; j < stop; ++j) {
        const Score inserted = scores[j - 1] + rightward[j];
        if (inserted > scores[j]) scores[j] = inserted, operations[j] = kInsertion;
      }
    }
    on_row(i, scores, operations);
  }
}

// Also gives the first cell with the best score, row by row.
template <class Score>
auto fill_earmarked(TilesArg<Score> tiles) {
  const Tile<Score> tile(tiles.scores);
  const int64_t rows = tile.query.size, columns = tile.target.size;
  // Without gap_open, a border's second row is never read.
  std::vector<Score> bottom(2 * (columns + 1)), right(2 * (rows + 1));
  std::vector<Score> best_scores(columns + 1);
  Score best = 0;
  int64_t best_row = 0;
  without_gil([&] {
    right[0] = tile.top.scores[columns];
    fill_rows<Score>(tiles, rows, columns, [&](int64_t i, const Score* scores, const Score*) {
      Score highest = best;
      for (int64_t j = 1; j <= columns; ++j) highest = std::max(highest, scores[j]);
      if (highest > best) best_row = i, std::copy_n(scores, columns + 1, best_scores.begin());
      best = highest;
      right[i] = scores[columns];
      if (i == rows) std::copy_n(scores, columns + 1, bottom.begin());
    });
  });
  const int64_t best_column =
      std::find(best_scores.begin() + 1, best_scores.end(), best) - best_scores.begin();
  return std::tuple(best, to_numpy(std::move(bottom)), to_numpy(std::move(right)),
                    std::tuple(best_row, best_column));
}

template <class Score>
auto trace_earmarked(TilesArg<Score> tiles, int64_t i, int64_t j) {
  const Tile<Score> tile(tiles.scores);
  const int64_t width = j + 1;
  Runs runs;
  without_gil([&] {
    std::vector<uint8_t> steps((i + 1) * width);
    fill_rows<Score>(tiles, i, j, [&](int64_t row, const Score* scores, const Score* operations) {
      uint8_t* const out = &steps[row * width];
      const int64_t stop = width;
#pragma omp simd
      for (int64_t c = 1; c < stop; ++c) out[c] = operations[c] & -Score(scores[c] > 0);
    });
    while (const uint8_t step = steps[i * width + j]) {
      runs.add(step == kMatch && tile.query[i - 1] != tile.target[j - 1] ? uint8_t{kMismatch}
                                                                         : step);
      i -= step != kInsertion;
      j -= step != kDeletion;
    }
  });
  const int64_t owed = i == 0 ? tile.top.scores[j] : j == 0 ? tile.left.scores[i] : 0;
  return std::tuple(i, j, owed, runs.release());
}

template <class Score>
void bind_earmarked_for(nb::module_& module) {
  const auto tiles = nb::arg().noconvert();
  module.def("fill_earmarked", &fill_earmarked<Score>, tiles);
  module.def("fill_in_bits", &fill_in_bits<Score>, tiles, nb::arg());
  module.def("trace_earmarked", &trace_earmarked<Score>, tiles, nb::arg(), nb::arg());
}

}  // namespace

void bind_earmarked(nb::module_& module) {
  bind_earmarked_for<int32_t>(module);
  bind_earmarked_for<int64_t>(module);
}

}  // namespace seqdist
