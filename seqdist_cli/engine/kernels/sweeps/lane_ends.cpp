// The best scores of many pairs, and the cells in which their alignments end.
#include "sweeps/best_cells.hpp"
#include "sweeps/end_finder.hpp"
#include "sweeps/forbidden.hpp"

namespace seqdist {
namespace {

auto lane_ends(LanePairsArg pairs, LaneTableArg table, In<int64_t> least, bool with_ties,
               InOut<double> counter) {
  std::vector<int64_t> scores, stops, ties;
  without_gil([&] {
    with_sweep_lanes(table, [&](auto zero) {
      Sweep<decltype(zero)> sweep(table);
      EndFinder finder(sweep);
      std::vector<Cell> ends;
      for_each_batch(pairs, sweep, Counter(counter), [&](int64_t first) {
        finder.fill(least.size() ? least.data() + first : nullptr);
        for (int lane = 0; lane < sweep.count; ++lane) {
          scores.push_back(finder.best(lane, ends));
          stops.push_back(ends.back().row), stops.push_back(ends.back().column);
          ends.pop_back();
          if (with_ties && (scores.back() > 0 || table.rounds_borders)) {
            for (const Cell end : ends)
              ties.insert(ties.end(), {first + lane, end.row, end.column});
          }
          ends.clear();
        }
      });
    });
  });
  return std::tuple(to_numpy(std::move(scores)), to_numpy(std::move(stops)),
                    to_numpy(std::move(ties)));
}

auto local_lane_scores(LanePairsArg pairs, LaneTableArg table, ForbiddenArg forbidden_arg,
                       In<int64_t> least, In<bool> is_swapped, int64_t tile,
                       InOut<double> counter) {
  std::vector<int64_t> scores, stops;
  without_gil([&] {
    with_sweep_lanes(table, [&](auto zero) {
      Sweep<decltype(zero)> sweep(table);
      ForbiddenCells forbidden(forbidden_arg, sweep);
      BestCells best(sweep, tile);
      for_each_batch(pairs, sweep, Counter(counter), [&](int64_t first) {
        forbidden.set_batch(first);
        best.start(least.data() + first, is_swapped.data() + first);
        for (size_t block = 0; block < sweep.blocks.size() && !best.have_all_overflowed();
             ++block) {
          sweep.prepare(block);
          forbidden.apply(block);
          sweep.fill(block, sweep.rows);
          best.take_hits(block * sweep.width);
        }
        for (int lane = 0; lane < sweep.count; ++lane) {
          scores.push_back(best.score(lane));
          stops.push_back(best.cells[lane].row), stops.push_back(best.cells[lane].column);
        }
      });
    });
  });
  return std::tuple(to_numpy(std::move(scores)), to_numpy(std::move(stops)));
}

}  // namespace

void bind_lane_ends(nb::module_& module) {
  module.def("lane_ends", &lane_ends);
  module.def("local_lane_scores", &local_lane_scores);
}

}  // namespace seqdist
