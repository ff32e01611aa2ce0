// Many pairs whose edits cost 0 or 1, one pair to a bit. Blocks and bands are as in lanes.cpp.
//
//     lane 0: query 0 against targets 0..31    lane 1: query 1 against targets 0..31    ...
//
// Comparing two letters takes one operation for each bit of their codes.
#include "batches/bit_cells.hpp"
#include "common/counter.hpp"

namespace seqdist {
namespace {

constexpr int kTargetsInAWord = 32;

struct Task {
  int64_t query, batch;
  Band band;
};

// With Sets, each bit of a code stands for a base, and letters match if they share one.
template <bool Sets>
class BitLanes {
  static constexpr int kColumns = kBitColumns;
  static constexpr auto compare = [](auto differ, auto a, auto b) {
    return Sets ? differ & ~(a & b) : differ | (a ^ b);
  };

 public:
  BitLanes(Sequences queries, Sequences targets, const int64_t* bounds, int64_t* distances)
      : queries_(queries),
        targets_(targets),
        planes_(planes_of(queries, targets)),
        edges_(queries, targets, bounds),
        distances_(distances) {}

  // One task to a lane, within a band that holds all of theirs.
  void run(const std::vector<Task>& tasks) {
    Band band;
    int64_t shortest = INT64_MAX, rows = 0;
    Bits sizes = {};
    for (size_t lane = 0; lane < tasks.size(); ++lane) {
      band.include(tasks[lane].band);
      const int64_t size = sizes[lane] = queries_[tasks[lane].query].size;
      shortest = std::min(shortest, size), rows = std::max(rows, size);
    }
    const auto pair_at = [&](size_t lane, int bit) -> std::pair<int64_t, int64_t> {
      if (lane >= tasks.size()) return {0, -1};
      const int64_t t = tasks[lane].batch * kTargetsInAWord + bit;
      return {tasks[lane].query, t < targets_.count ? t : -1};
    };
    lay_out_rows(tasks, rows);
    lay_out_columns(tasks, band.columns);
    down_.assign(rows, Steps{~Bits{}, Bits{}});
    edges_.start(band, rows, pair_at);

    for (int64_t first = 0; first < band.columns; first += kColumns) {
      const Bits* const columns = &columns_[first * (planes_ + 1)];
      const Bits* const within = columns + planes_ * kColumns;
      edges_.move_to(first, within[0], down_.data());
      const int64_t top = edges_.top, middle = std::clamp(shortest, top, edges_.bottom);
      Steps across[kColumns];
#pragma GCC unroll 8
      for (Steps& side : across) side = Steps{~Bits{}, Bits{}};
      if (!Sets && planes_ == 2) {
        run_rows<2, false>(columns, top, middle, sizes, across);
      } else if (planes_ == 4) {
        run_rows<4, false>(columns, top, middle, sizes, across);
      } else {
        run_rows<0, false>(columns, top, middle, sizes, across);
      }
      run_rows<0, true>(columns, middle, edges_.bottom, sizes, across);
#pragma GCC unroll 8
      for (int c = 0; c < kColumns; ++c) edges_.add_below(across[c], within[c]);
    }
    edges_.report(pair_at, [&](int64_t q) { return queries_[q].size; }, distances_);
  }

 private:
  // Where a column's first plane is. Its last marks the targets that reach this far.
  int64_t place(int64_t column) const {
    return column / kColumns * kColumns * (planes_ + 1) + column % kColumns;
  }
  static int64_t whole_blocks(int64_t columns) {
    return (columns + kColumns - 1) / kColumns * kColumns;
  }

  void lay_out_rows(const std::vector<Task>& tasks, int64_t rows) {
    codes_.assign(rows * kWords, 0);
    for (size_t lane = 0; lane < tasks.size(); ++lane) {
      uint32_t* const codes = codes_.data() + lane;
      queries_[tasks[lane].query].visit([&](const auto* letters, int64_t size) {
        for (int64_t i = 0; i < size; ++i) codes[i * kWords] = letters[i];
      });
    }
    rows_.resize(rows * planes_);
    for (int64_t i = 0; i < rows; ++i) {
      const Bits codes = load(&codes_[i * kWords]);
      for (int plane = 0; plane < planes_; ++plane)
        rows_[i * planes_ + plane] = -(codes >> plane & 1);
    }
  }

  void lay_out_columns(const std::vector<Task>& tasks, int64_t columns) {
    columns_.assign(place(whole_blocks(columns)), Bits{});
    for (size_t first = 0, stop = 0; first < tasks.size(); first = stop) {
      Bits lanes = {};
      while (stop < tasks.size() && tasks[stop].batch == tasks[first].batch) lanes[stop++] = ~0u;
      slice_batch(tasks[first].batch);
      const int64_t size = std::min(sliced_size_, whole_blocks(columns));
      Bits* out = columns_.data();
      for (int64_t start = 0; start < size; start += kColumns) {
        for (int plane = 0; plane <= planes_; ++plane) {
          const uint32_t* const words = &sliced_[plane * sliced_size_ + start];
          for (int c = 0; c < kColumns; ++c) *out++ |= opaque(lanes & words[c]);
        }
      }
    }
  }

  // For each plane and column, a word with a bit of each target.
  void slice_batch(int64_t batch) {
    if (std::exchange(sliced_batch_, batch) == batch) return;
    const int64_t first = batch * kTargetsInAWord,
                  stop = std::min(first + kTargetsInAWord, targets_.count);
    sliced_size_ = 0;
    for (int64_t t = first; t < stop; ++t)
      sliced_size_ = std::max(sliced_size_, whole_blocks(targets_[t].size));
    sliced_.assign((planes_ + 1) * sliced_size_, 0);
    for (int64_t t = first; t < stop; ++t) {
      targets_[t].visit([&](const auto* letters, int64_t size) {
        const uint32_t bit = 1u << (t - first), marked = 1u << planes_;
        for (uint32_t plane = 1, *words = sliced_.data(); plane <= marked;
             plane *= 2, words += sliced_size_) {
#pragma omp simd
          for (int64_t j = 0; j < size; ++j) words[j] |= (letters[j] | marked) & plane ? bit : 0;
        }
      });
    }
  }

  // Planes is the number of bits in a letter's code, if that is known at compile time.
  template <int Planes, bool SomeEnded>
  __attribute__((always_inline)) void run_rows(const Bits* columns, int64_t first, int64_t stop,
                                               Bits sizes, Steps (&across)[kColumns]) {
    const int planes = Planes ? Planes : planes_;
    const Bits* letter = rows_.data() + first * planes;
    Steps* const down = down_.data();
#pragma GCC unroll 2
    for (int64_t i = first; i < stop; ++i, letter += planes) {
      Bits differ[kColumns];
#pragma GCC unroll 8
      for (int c = 0; c < kColumns; ++c) {
        differ[c] = Sets ? ~(letter[0] & columns[c]) : letter[0] ^ columns[c];
        differ[c] = logic(compare, differ[c], letter[1], columns[kColumns + c]);
      }
#pragma GCC unroll 2
      for (int plane = 2; plane < planes; ++plane) {
#pragma GCC unroll 8
        for (int c = 0; c < kColumns; ++c) {
          differ[c] = logic(compare, differ[c], letter[plane], columns[plane * kColumns + c]);
        }
      }
      run_row<SomeEnded>([&](int c) { return differ[c]; }, (Bits)(sizes > uint32_t(i)), across,
                         down[i]);
    }
  }

  const Sequences queries_, targets_;
  const int planes_;
  BitEdges edges_;
  int64_t* const distances_;
  int64_t sliced_batch_ = -1, sliced_size_ = 0;
  std::vector<uint32_t> sliced_, codes_;
  std::vector<Bits> rows_, columns_;
  std::vector<Steps> down_;
};

Out<int64_t> bit_lanes(SequencesArg query_arg, SequencesArg target_arg, bool sets,
                       In<int64_t, 3> bands, In<int64_t, 2> bounds, InOut<double> counter) {
  return to_numpy(without_gil([&] {
    const Sequences queries(query_arg), targets(target_arg);
    std::vector<int64_t> distances(queries.count * targets.count, kNotSought);
    const auto run_all = [&](auto&& lanes) {
      std::vector<Task> tasks;
      Counter cells(counter);
      const auto run_tasks = [&] {
        lanes.run(tasks);
        int64_t filled = 0;
        for (const Task& task : tasks) filled += queries[task.query].size * task.band.columns;
        cells.add(filled);
        tasks.clear();
      };
      for (int64_t batch = 0; batch * kTargetsInAWord < targets.count; ++batch) {
        for (int64_t query = 0; query < queries.count; ++query) {
          const Band band(&bands(query, batch, 0));
          if (band.columns >= 0) tasks.push_back({query, batch, band});
          if (tasks.size() == kWords) run_tasks();
        }
      }
      if (!tasks.empty()) run_tasks();
    };
    if (sets) {
      run_all(BitLanes<true>(queries, targets, bounds_of(bounds), distances.data()));
    } else {
      run_all(BitLanes<false>(queries, targets, bounds_of(bounds), distances.data()));
    }
    return distances;
  }));
}

}  // namespace

void bind_bit_lanes(nb::module_& module) {
  module.attr("targets_in_a_word") = kTargetsInAWord;
  module.def("bit_lanes", &bit_lanes);
}

}  // namespace seqdist
