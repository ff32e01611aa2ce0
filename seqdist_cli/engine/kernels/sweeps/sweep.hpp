// The score tables of a batch of pairs, one pair to a lane, in any mode.
//
//              block of columns, kept in registers
//            +--+--+--+--+--+
//            |##|##|  |  |  |     paired = H(i-1,j-1) + gain      H  = max(paired, D, I)
//     query  |##|##|##|  |  |     D' = max(D, H - open)           (the gap that goes down)
//            |  |##|##|##|##|     I' = max(I, H - open)           (the gap that goes right)
//            +--+--+--+--+--+
//
// Unless it is local, H is the score plus the gap losses of all letters so far. Gaps then extend
// for nothing, which leaves 6 operations a cell, and 3 without gap_open. Such values are stored
// modulo the lane's range. Every few rows the block subtracts a new base from them, chosen so that
// its left border is at `floor`: nearby cells are close enough to that to be compared in a lane.
// Outside the band the table continues by gaps alone, so each value is that of some alignment.
//
// A local H is the score plus `floor`, which is half the lane's range. That is 9 operations a
// cell, and a lane may overflow. A gain of minus `floor` resets any score.
#pragma once

#include "common/counter.hpp"
#include "sweeps/lane_gains.hpp"

namespace seqdist {

// The bits that a walk back needs of each cell. Without gap_open there are only the first two.
// A row of a block then has 16 bits for each lane, in two vectors of bytes.
enum TraceBit {
  kPairingIsBest = 1,
  kDeletionIsBest = 2,
  kDeletionGoesOn = 4,
  kInsertionMayOpen = 8
};

// Diagonals are numbered as column minus row.
struct Diagonals {
  int64_t lowest, highest;
};

struct Cell {
  int64_t row, column;
};

template <class Lane>
class Sweep {
 public:
  using V = Vector<Lane>;
  static constexpr int kWidth = kLanes<Lane>;

  struct Block {
    int64_t top, bottom;                // It has the rows top + 1 to bottom.
    int64_t traced_top, traced_bottom;  // Those of them that are traced.
    int64_t trace_start;                // The row of the trace that its row 1 would have.
  };

  explicit Sweep(const LaneTableArg& arg)
      : table(arg),
        width(arg.gap_open ? 4 : 8),
        gains(arg, width),
        open_(arg.gap_open / arg.step) {}

  // Sets up the pairs in `queries` and `targets`, for a band of which a part may be traced.
  void start(int pairs, Diagonals band, Diagonals traced) {
    count = pairs, rows = columns = traced_rows = 0;
    for (int lane = 0; lane < count; ++lane) {
      rows = std::max(rows, queries[lane].size);
      columns = std::max(columns, targets[lane].size);
    }
    blocks.clear();
    for (int64_t column = 0; column < columns; column += width) {
      const int64_t top = std::clamp<int64_t>(column - band.highest, 0, rows - 1);
      const int64_t bottom = std::min(column + width - band.lowest, rows);
      const int64_t from = std::clamp(column - traced.highest, top, bottom);
      const int64_t to = std::clamp(column + width - traced.lowest, from, bottom);
      blocks.push_back({top, bottom, from, to, traced_rows - from});
      traced_rows += to - from;
    }
    // Only the search for a best local cell would notice rows past the end of a lane's query.
    const bool pads_queries = table.local && !are_ends_known;
    gains.set_pairs(queries.data(), targets.data(), count, rows, columns, pads_queries);
    if (left_.size() <= size_t(rows)) left_.resize(rows + 1);
    start_left_border();
  }

  // Call in the order of the blocks. `fill` must follow, after any change to `gains`.
  void prepare(size_t number) {
    const Block block = blocks[number];
    gains.set_block(number * width, block.top, block.bottom);
    for (int c = 0; c < width && table.rounds_borders; ++c) {
      gains.insertion_losses[c] = rounded_loss(table.insertion_losses(0), number * width + c);
    }
    if (number == 0) return;
    for (int64_t i = blocks[number - 1].bottom + 1; i <= block.bottom; ++i) {
      left_[i] = {below_, below_ - open_};
    }
  }

  // Unless the mode is local, `kept` then has all rows after `keep_after`. If it is, and there is
  // no `trace`, `hits` has the rows with a cell that reached `best`, which rises with them.
  void fill(size_t number, int64_t keep_after) {
    Block block = blocks[number];
    if (!trace) block.traced_top = block.traced_bottom = block.bottom;
    kept.resize(std::max<size_t>(kept.size(), (block.bottom - keep_after) * width));
    if (table.local && !trace && hits.size() < size_t(rows)) hits.resize(rows);
    if (table.local) {
      open_ ? run<true, true>(block, keep_after) : run<false, true>(block, keep_after);
    } else {
      open_ ? run<true, false>(block, keep_after) : run<false, false>(block, keep_after);
    }
  }

  // A cell of the column before the next block.
  V left(int64_t row) const { return left_[row].value; }

  struct Hit {
    int64_t row;
    V values[8];
  };

  const LaneTableArg& table;
  const int width;
  LaneGains<Lane> gains;
  std::vector<Letters> queries, targets;
  bool are_ends_known = false;
  int count = 0;
  int64_t rows = 0, columns = 0, traced_rows = 0;
  std::vector<Block> blocks;

  std::vector<V> kept;
  V best = {};
  std::vector<Hit> hits;
  size_t hit_count = 0;
  Vector<uint8_t>* trace = nullptr;

 private:
  struct Side {
    V value, gap;
  };

  // A letter's part of a border whose sums are rounded down to whole steps.
  V rounded_loss(int64_t loss, int64_t position) const {
    return splat<Lane>(loss * (position + 1) / table.step - loss * position / table.step);
  }

  void start_left_border() {
    V value = splat<Lane>(table.local ? table.floor : 0);
    left_[0] = {value, value - open_};
    if (!table.local && !table.free_query) value -= open_;
    for (int64_t i = 1; i <= blocks[0].bottom; ++i) {
      if (table.rounds_borders) {
        value += rounded_loss(table.deletion_losses(0), i - 1);
      } else if (table.free_query) {
        value += gains.deletion_loss(i - 1);
      }
      left_[i] = {value, value - open_};
    }
  }

  template <bool Affine, bool Local>
  __attribute__((noinline)) void run(Block block, int64_t keep_after) {
    constexpr int kColumns = Affine ? 4 : 8;
    const V floor = splat<Lane>(table.floor), open = splat<Lane>(open_);
    const V* const losses = gains.insertion_losses;
    const int64_t at_once = std::min(Local ? rows : table.rows_at_once, gains.kRowsInCache);
    const int32_t* const offsets = gains.offsets();
    Side* const left = left_.data();
    V* keeping = kept.data();
    Hit* hit = hits.data();
    Vector<uint8_t>* tracing = trace ? trace + 2 * (block.trace_start + block.traced_top) : nullptr;

    V base = Local ? V{} : left[block.top].value - floor, corner = left[block.top].value - base;
    V highest = best;
    V h[kColumns], d[kColumns];
    const bool is_free = table.free_target && block.top == 0;
    V edge = Local || is_free || !Affine ? floor : left[block.top].gap - base;
#pragma GCC unroll 8
    for (int c = 0; c < kColumns; ++c) {
      if (!Local && is_free) edge += losses[c];
      h[c] = edge, d[c] = edge - open;
    }
    left[block.top].value = edge + base;

    const auto fill_rows = [&](auto traced, int64_t i, int64_t end) __attribute__((always_inline)) {
      constexpr bool kTraced = decltype(traced)::value;
      while (i < end) {
        const int64_t stop = std::min(i + at_once, end);
        const V* const profile = gains.rows(i, stop);
        for (; i < stop; ++i) {
          const V* const gain = profile + offsets[i];
          V diagonal = corner, row_highest;
          corner = left[i + 1].value - base;
          V inserting = Affine ? left[i + 1].gap - base : corner;
          Vector<uint8_t> bits = {};
#pragma GCC unroll 8
          for (int c = 0; c < kColumns; ++c) {
            const V paired = Local ? add_above_half(diagonal, gain[c]) : diagonal + gain[c];
            diagonal = h[c];
            V deleting = Affine ? d[c] : h[c];
            if constexpr (Local) deleting -= gain[kColumns], inserting -= losses[c];
            const V from_above = opaque(larger(paired, deleting));
            const V value = h[c] = opaque(larger(from_above, inserting));
            // An insertion gains nothing by opening anew, so its chain can bypass `value`. A local
            // score also needs no deletion after one, which scores as the two would in turn.
            const V opened_above = from_above - open;
            const V opened = Local && !kTraced ? opened_above : value - open;
            if constexpr (Local && !kTraced)
              row_highest = c ? opaque(larger(row_highest, value)) : value;
            inserting = Affine ? opaque(larger(inserting, opened_above)) : value;
            if constexpr (Affine) d[c] = opaque(larger(deleting, opened));
            if constexpr (kTraced) {
              const V is_paired = (V)(paired == value);
              bits = shift_in(shift_in(bits, is_paired), deleting == value);
              if constexpr (Affine) {
                // In a tie between going on and having opened, a pairing before the gap decides.
                const V rival = deleting + is_paired;
                bits = shift_in(bits, opaque(larger(rival, opened)) == rival);
                bits = shift_in(bits, inserting == opened);
              }
              bits = opaque(bits);
              if ((c + 1) % (kColumns / 2) == 0)
                *tracing++ = std::exchange(bits, Vector<uint8_t>{});
            }
          }
          left[i + 1].value = h[kColumns - 1] + base;
          if constexpr (Affine) left[i + 1].gap = inserting + base;
          if constexpr (Local && !kTraced) {
            if (__builtin_expect(any_at_most(highest, row_highest), false)) {
              highest = larger(highest, row_highest);
              hit->row = i + 1;
#pragma GCC unroll 8
              for (int c = 0; c < kColumns; ++c) hit->values[c] = h[c];
              ++hit;
            }
          } else if (!Local && __builtin_expect(i >= keep_after, false)) {
#pragma GCC unroll 8
            for (int c = 0; c < kColumns; ++c) *keeping++ = h[c] + base;
          }
        }
        if constexpr (!Local) {
          const V rise = corner - floor;
          base += rise, corner = floor;
#pragma GCC unroll 8
          for (int c = 0; c < kColumns; ++c) h[c] -= rise, d[c] -= rise;
        }
      }
    };
    fill_rows(std::false_type{}, block.top, block.traced_top);
    fill_rows(std::true_type{}, block.traced_top, block.traced_bottom);
    if constexpr (!Local) fill_rows(std::false_type{}, block.traced_bottom, block.bottom);
    if constexpr (Local) best = highest, hit_count = hit - hits.data();
    below_ = Local ? floor : (Affine ? d : h)[kColumns - 1] + base;
  }

  const Lane open_;
  std::vector<Side> left_;  // The column before the next block.
  V below_;                 // That column's value under the last block.
};

// Pair i is queries[i] and targets[i], none of them empty. A batch takes the pairs from one of
// `batch_starts` to the next, and the diagonals that any of them needs. Of those, it traces the
// ones within `traced_margin` of its pairs' corners.
struct LanePairsArg {
  SequencesArg queries, targets;
  In<int64_t> batch_starts, lowest, highest;
  int64_t traced_margin;
  SEQDIST_FIELDS(queries, targets, batch_starts, lowest, highest, traced_margin)
};

// Calls body(sweep, first pair) for each batch, once that is set up.
template <class Lane, class Body>
void for_each_batch(const LanePairsArg& pairs, Sweep<Lane>& sweep, Counter done, Body&& body) {
  const Sequences queries(pairs.queries), targets(pairs.targets);
  for (size_t number = 0; number + 1 < pairs.batch_starts.size(); ++number) {
    const int64_t first = pairs.batch_starts(number), stop = pairs.batch_starts(number + 1);
    Diagonals band = {}, corners = {};
    sweep.queries.clear(), sweep.targets.clear();
    for (int64_t pair = first; pair < stop; ++pair) {
      sweep.queries.push_back(queries[pair]), sweep.targets.push_back(targets[pair]);
      const int64_t shift = targets[pair].size - queries[pair].size;
      band = {std::min(band.lowest, pairs.lowest(pair)),
              std::max(band.highest, pairs.highest(pair))};
      corners = {std::min(corners.lowest, shift), std::max(corners.highest, shift)};
    }
    // Short sequences are read too briefly for the processor to fetch them ahead by itself.
    for (int64_t pair = stop; pair < std::min<int64_t>(stop + kLanes<Lane>, queries.count);
         ++pair) {
      for (const Letters next : {queries[pair], targets[pair]}) {
        for (int at = 0; at < std::min<int64_t>(next.size + 63, 256); at += 64)
          __builtin_prefetch(next.bytes + at);
      }
    }
    const int64_t margin = pairs.traced_margin;
    sweep.start(stop - first, band, {corners.lowest - margin, corners.highest + margin});
    body(first);
    done.add(stop - first);
  }
}

// Calls `body` with a zero of the table's lane type.
template <class Body>
void with_sweep_lanes(const LaneTableArg& table, Body&& body) {
  table.lane_bytes == 1   ? body(uint8_t{})
  : table.lane_bytes == 2 ? body(uint16_t{})
                          : body(uint32_t{});
}

}  // namespace seqdist
