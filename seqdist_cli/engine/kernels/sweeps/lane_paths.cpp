// The paths of many pairs: a sweep that keeps two or four bits a cell, and a walk back in each
// lane.
#include <memory>

#include "sweeps/end_finder.hpp"
#include "sweeps/forbidden.hpp"
#include "sweeps/walker.hpp"

namespace seqdist {
namespace {

// Reused from call to call: fresh pages would cost more than the cells that they hold.
Vector<uint8_t>* trace_memory(size_t size) {
  thread_local std::unique_ptr<Vector<uint8_t>[]> memory;
  thread_local size_t held = 0;
  if (held < size) memory.reset(), memory.reset(new Vector<uint8_t>[held = 4 * size]);
  return memory.get();
}

// With `narrows`, the band narrows to the paths that reach `scores`.
auto lane_paths(LanePairsArg pairs, LaneTableArg table, ForbiddenArg forbidden_arg,
                In<int64_t> scores, bool find_ends, bool narrows, InOut<double> counter) {
  LanePaths paths;
  without_gil([&] {
    with_sweep_lanes(table, [&](auto zero) {
      using Lane = decltype(zero);
      Sweep<Lane> sweep(table);
      sweep.are_ends_known = !find_ends;
      ForbiddenCells<Lane> forbidden(forbidden_arg, sweep);
      EndFinder finder(sweep);
      Narrowing narrowing(sweep);
      std::vector<Cell> ends;
      Walker walker(sweep, paths);
      for_each_batch(pairs, sweep, Counter(counter), [&](int64_t first) {
        sweep.trace = trace_memory(2 * sweep.traced_rows + 1);
        if (table.local) forbidden.set_batch(first);
        const int64_t* const least = narrows ? scores.data() + first : nullptr;
        if (find_ends) finder.fill(least);
        if (least && !find_ends) narrowing.start(least);
        for (size_t block = 0; block < sweep.blocks.size() && !find_ends; ++block) {
          if (least && block) narrowing.narrow(block);
          sweep.prepare(block);
          if (table.local) forbidden.apply(block);
          sweep.fill(block, sweep.blocks[block].bottom);
        }
        for (int lane = 0; lane < sweep.count; ++lane) {
          const int64_t best = find_ends ? finder.best(lane, ends) : scores(first + lane);
          const Cell corner = {sweep.queries[lane].size, sweep.targets[lane].size};
          walker.walk(lane, find_ends ? ends.back() : corner, best);
          ends.clear();
        }
        if (first == 0) paths.make_room_for(scores.size());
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
