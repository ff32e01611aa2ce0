// The paths of many pairs: a sweep that keeps two or four bits a cell, and a walk back in each
// lane.
#include <memory>

#include "sweeps/end_finder.hpp"
#include "sweeps/forbidden.hpp"
#include "common/runs.hpp"

namespace seqdist {
namespace {

struct LanePaths {
  std::vector<int64_t> scores, starts, stops, run_counts;
  std::vector<uint8_t> operations;
  std::vector<int64_t> lengths;
};

// Reused from call to call: fresh pages would cost more than the cells that they hold.
Vector<uint8_t>* trace_memory(size_t size) {
  thread_local std::unique_ptr<Vector<uint8_t>[]> memory;
  thread_local size_t held = 0;
  if (held < size) memory.reset(), memory.reset(new Vector<uint8_t>[held = 4 * size]);
  return memory.get();
}

// Walks by the tie rule from `stop` to a border or, if local, until `wanted` is accounted for.
// A walk that leaves the traced part of the band gives no runs, and starts in row -1.
template <class Lane, bool Affine>
void walk(const Sweep<Lane>& sweep, int lane, Cell stop, int64_t wanted,
          std::vector<uint8_t>& columns, LanePaths& paths) {
  constexpr int kColumns = Affine ? 4 : 8, kBits = Affine ? 4 : 2;
  const LaneTableArg& table = sweep.table;
  const uint8_t* const query = sweep.queries[lane].bytes;
  const uint8_t* const target = sweep.targets[lane].bytes;
  const int64_t* const pairings = table.pairings.data();
  const int64_t* const deletions = table.deletion_losses.data();
  const int64_t* const insertions = table.insertion_losses.data();
  const int64_t letters = table.pairings.shape(1), open = table.gap_open;
  const auto* const blocks = sweep.blocks.data();
  const uint8_t* const trace = reinterpret_cast<const uint8_t*>(sweep.trace) + lane * sizeof(Lane);
  const bool is_local = table.local;
  if (!is_local) wanted = std::numeric_limits<int64_t>::max();

  if (columns.size() <= size_t(stop.row + stop.column)) columns.resize(stop.row + stop.column + 1);
  uint8_t *const end = columns.data() + columns.size() - 1, *column = end;
  *end = 0;
  int64_t i = stop.row, j = stop.column, score = 0;
  uint8_t following = 0;
  const auto pair_letters = [&] {
    const uint8_t a = query[--i], b = target[--j];
    score += pairings[a * letters + b];
    *--column = kMismatch + (a == b) * (kMatch - kMismatch);
  };
  while (i > 0 && j > 0 && score != wanted) {
    const size_t c = size_t(j - 1) % kColumns;
    const auto& block = blocks[size_t(j - 1) / kColumns];
    if (i <= block.traced_top || i > block.traced_bottom) {
      i = -1, j = 0, column = end;
      break;
    }
    const uint8_t* const row = trace + (block.trace_start + i - 1) * 2 * kVectorBytes;
    const auto bits_at = [row](int up, size_t c) {
      return row[(int(c / (kColumns / 2)) - 2 * up) * kVectorBytes] >> c % (kColumns / 2) * kBits;
    };
    // Most of a path is pairings, so those of a whole block are tried at once.
    if (c == kColumns - 1 && !following && !is_local && i - kColumns >= block.traced_top) {
      int all = kPairingIsBest;
#pragma GCC unroll 8
      for (int up = 0; up < kColumns; ++up) all &= bits_at(up, kColumns - 1 - up);
      if (all) {
#pragma GCC unroll 8
        for (int up = 0; up < kColumns; ++up) pair_letters();
        continue;
      }
    }
    const int bits = bits_at(0, c);
    const bool deletes = Affine && following == kDeletion && bits & kDeletionGoesOn;
    const bool inserts = Affine && following == kInsertion && !(bits & kInsertionMayOpen);
    if (!deletes && !inserts && bits & kPairingIsBest) {
      pair_letters();
      following = 0;
    } else if (deletes || (!inserts && bits & kDeletionIsBest)) {
      score -= deletions[query[--i]] + (following != kDeletion) * open;
      *--column = following = kDeletion;
    } else {
      score -= insertions[target[--j]] + (following != kInsertion) * open;
      *--column = following = kInsertion;
    }
  }
  // Along a border that is not free, one gap leads to the corner.
  for (; !table.local && !table.free_query && i > 0; *--column = following = kDeletion) {
    score -= deletions[query[--i]] + (following != kDeletion) * open;
  }
  for (; !table.local && !table.free_target && j > 0; *--column = following = kInsertion) {
    score -= insertions[target[--j]] + (following != kInsertion) * open;
  }

  // Runs end at random, so this loop writes each column's run and has no branch to mispredict.
  const size_t first = paths.lengths.size();
  thread_local std::vector<int32_t> run_ends;
  run_ends.resize(columns.size());
  int32_t *const ends = run_ends.data(), runs = 0;
  for (int32_t k = 0; k < end - column; ++k) {
    ends[runs] = k + 1;
    runs += column[k] != column[k + 1];
  }
  paths.lengths.resize(first + runs), paths.operations.resize(first + runs);
  for (int32_t run = 0, done = 0; run < runs; done = ends[run++]) {
    paths.operations[first + run] = column[done];
    paths.lengths[first + run] = ends[run] - done;
  }
  paths.run_counts.push_back(runs);
  paths.scores.push_back(score);
  paths.starts.push_back(i), paths.starts.push_back(j);
  paths.stops.push_back(stop.row), paths.stops.push_back(stop.column);
}

auto lane_paths(LanePairsArg pairs, LaneTableArg table, ForbiddenArg forbidden_arg,
                In<int64_t> scores, bool find_ends, InOut<double> counter) {
  LanePaths paths;
  without_gil([&] {
    with_sweep_lanes(table, [&](auto zero) {
      using Lane = decltype(zero);
      Sweep<Lane> sweep(table);
      sweep.are_ends_known = !find_ends;
      ForbiddenCells<Lane> forbidden(forbidden_arg, sweep);
      EndFinder finder(sweep);
      std::vector<Cell> ends;
      std::vector<uint8_t> columns;
      for_each_batch(pairs, sweep, Counter(counter), [&](int64_t first) {
        sweep.trace = trace_memory(2 * sweep.traced_rows + 1);
        if (table.local) forbidden.set_batch(first);
        if (find_ends) finder.fill();
        for (size_t block = 0; block < sweep.blocks.size() && !find_ends; ++block) {
          sweep.prepare(block);
          if (table.local) forbidden.apply(block);
          sweep.fill(block, sweep.blocks[block].bottom);
        }
        const auto walk_back = table.gap_open ? walk<Lane, true> : walk<Lane, false>;
        for (int lane = 0; lane < sweep.count; ++lane) {
          const int64_t best = find_ends ? finder.best(lane, ends) : scores(first + lane);
          const Cell corner = {sweep.queries[lane].size, sweep.targets[lane].size};
          walk_back(sweep, lane, find_ends ? ends.back() : corner, best, columns, paths);
          // Without a path, the score that is known still narrows the next attempt.
          if (paths.starts.end()[-2] < 0) paths.scores.back() = best;
          ends.clear();
        }
      });
    });
  });
  return std::tuple(to_numpy(std::move(paths.scores)), to_numpy(std::move(paths.starts)),
                    to_numpy(std::move(paths.stops)), to_numpy(std::move(paths.operations)),
                    to_numpy(std::move(paths.lengths)), to_numpy(std::move(paths.run_counts)));
}

// For each sequence, the sum of its letters' values.
Out<int64_t> letter_sums(SequencesArg arg, In<int64_t> values) {
  return to_numpy(without_gil([&] {
    const Sequences sequences(arg);
    const int64_t* const table = values.data();
    const uint32_t last = values.size() - 1;
    std::vector<int64_t> sums(sequences.count);
    for (int64_t k = 0; k < sequences.count; ++k) {
      sequences[k].visit([&](const auto* codes, int64_t size) {
        int64_t sum = 0;
        for (int64_t i = 0; i < size; ++i) sum += table[std::min<uint32_t>(codes[i], last)];
        sums[k] = sum;
      });
    }
    return sums;
  }));
}

}  // namespace

void bind_lane_paths(nb::module_& module) {
  module.def("lane_paths", &lane_paths);
  module.def("letter_sums", &letter_sums);
}

}  // namespace seqdist
