// One long pair: a band of diagonals, swept in strips of rows.
//
//     +-----------------+
//     |######           |     Between strips only the differences along a row are kept. Outside the
//     |   ########      |     band the table continues by gaps, so every value is the cost of some
//     |       ##########|     alignment.
//     +-----------------+
#include "pairwise/unit_strips.hpp"

namespace seqdist {
namespace {

// Part of a table's row, from the column `start`. A cell's credit is how much of gap_open
// a deletion below it saves, because a gap is already open there.
struct RowArg {
  int64_t start;
  In<int64_t> costs, credits;
  SEQDIST_FIELDS(start, costs, credits)
};

struct RowView {
  int64_t start, size;
  const int64_t *costs, *credits;
};

RowView view(const RowArg& row) {
  const auto& [start, costs, credits] = row;
  return {start, int64_t(costs.size()), costs.data(), credits.data()};
}

// A kept pass also stores what `trace` needs. See strips.hpp for staggered lanes.
enum class Pass { kPlain, kStaggered, kKept };

Pass plain_pass(bool stagger) { return stagger ? Pass::kStaggered : Pass::kPlain; }

template <class Strips>
class Sweep {
  using Lane = typename Strips::Lane;
  static constexpr bool kAffine = Strips::kAffine, kUnit = std::is_same_v<Strips, UnitStrips>;

 public:
  // Diagonals are numbered column - row, with `top` as row 0.
  __attribute__((noinline)) Sweep(Letters query, Letters target, const Costs& costs, RowView top,
                                  int64_t lowest, int64_t highest, Pass pass)
      : query_(query),
        target_(target),
        costs_(costs),
        open_(costs.gap_open),
        lowest_(lowest),
        highest_(highest),
        origin_(top.start - kMargin),
        keep_(pass == Pass::kKept),
        left_(top.start),
        left_cost_(top.costs[0]),
        left_credit_(top.credits[0]),
        strips_(query, target.slice(left_, last_column(query.size)), costs,
                pass == Pass::kStaggered) {
    const int64_t last = last_column(query.size);
    right_ = std::min(top.start + top.size - 1, last);
    across_.resize(last - origin_ + 1 + kMargin);
    if (kAffine) across_gap_.resize(across_.size());
    for (int64_t j = left_ + 1; j <= right_; ++j) {
      const int64_t c = j - top.start;
      const int64_t difference = insertion(j) - (top.costs[c] - top.costs[c - 1]) + open_;
      set_across(j, difference, top.credits[c]);
    }
  }

  __attribute__((noinline)) void run() {
    if (query_.size == 0) move_edges(left_, last_column(0));
    for (int64_t row = 0, height = 0, kept_size = 0; row < query_.size; row += height) {
      height = strips_.height(query_.size - row, keep_);
      move_edges(std::clamp(row + lowest_, left_, right_), last_column(row + height));
      const int64_t first = left_ + 1 - origin_;
      Strip<Lane> strip = {query_.slice(row, row + height),
                           first - 1 - kMargin,
                           right_ - left_,
                           &across_[first],
                           kAffine ? &across_gap_[first] : nullptr,
                           left_credit_,
                           nullptr};
      if (keep_) {
        const int64_t start = std::exchange(kept_size, kept_size + 2 * (strip.width + kWidth));
        if (kept().size() < size_t(kept_size)) kept().resize(kept_size);
        strip.kept = kept().data() + start;
        kept_strips_.push_back({strip, start});
      }
      strips_.run(strip);
      int64_t deletions = 0;
      for (int64_t i = row; i < row + height; ++i) deletions += deletion(i);
      left_cost_ += deletions + open_ - std::exchange(left_credit_, open_);
    }
  }

  int64_t left() const { return left_; }

  int64_t last_cost() const { return cost_at(right_); }

  __attribute__((noinline)) void bottom_row(std::vector<int64_t>& costs,
                                            std::vector<int64_t>& credits) const {
    costs.resize(right_ - left_ + 1);
    credits.resize(costs.size());
    int64_t cost = costs[0] = left_cost_;
    credits[0] = left_credit_;
    for (int64_t j = left_ + 1; j <= right_; ++j) {
      costs[j - left_] = cost += rise(j);
      if (kAffine) credits[j - left_] = credit(j);
    }
  }

  // Walks from the last cell to the top row by the tie rule; returns the column it arrives in.
  __attribute__((noinline)) int64_t trace(uint8_t following, Runs& runs) const {
    const Letters target = target_;
    int64_t j = target.size, run = 0;
    for (auto one = kept_strips_.rbegin(); one != kept_strips_.rend(); ++one) {
      Strip<Lane> strip = one->first;
      strip.kept = kept().data() + one->second;
      const int64_t left = origin_ + kMargin + strip.column;
      for (int64_t i = strip.rows.size; i > 0;) {
        if (j < left || j > left + strip.width) throw std::logic_error("a path left its band");
        uint8_t operation = kDeletion;
        if (j > left) {
          operation = strips_.step_into(strip, i - 1, j - left - 1, strip.rows[i - 1],
                                        target[j - 1], following);
        }
        if (operation != following) {
          runs.add(following, std::exchange(run, 0));
          following = operation;
        }
        // Stepping by `following`, not `operation`, lets the processor predict the next cell.
        i -= following != kInsertion, j -= following != kDeletion, ++run;
      }
    }
    runs.add(following, run);
    return j;
  }

 private:
  static constexpr int kWidth = kLanes<Lane>, kMargin = 2 * kWidth;

  // Reused from call to call: fresh pages would cost more than the cells that they hold.
  static std::vector<Vector<Lane>>& kept() {
    thread_local std::vector<Vector<Lane>> cells;
    return cells;
  }

  int64_t last_column(int64_t row) const { return std::clamp(row + highest_, left_, target_.size); }
  int64_t deletion(int64_t i) const { return kUnit ? 1 : costs_.deletion(query_[i]); }
  int64_t insertion(int64_t j) const { return kUnit ? 1 : costs_.insertion(target_[j - 1]); }
  int64_t rise(int64_t j) const { return insertion(j) + open_ - across_[j - origin_]; }
  int64_t credit(int64_t j) const {
    return kAffine ? Lane(across_gap_[j - origin_] - across_[j - origin_]) : 0;
  }

  __attribute__((noinline)) int64_t cost_at(int64_t column) const {
    int64_t cost = left_cost_;
    for (int64_t j = left_ + 1; j <= column; ++j) cost += rise(j);
    return cost;
  }

  void set_across(int64_t j, int64_t difference, int64_t credit) {
    across_[j - origin_] = difference;
    if (kAffine) across_gap_[j - origin_] = difference + credit;
  }

  void move_edges(int64_t left, int64_t right) {
    left_cost_ = cost_at(left);
    if (left > left_) left_credit_ = credit(left);
    for (int64_t j = right_ + 1; j <= right; ++j) set_across(j, j == right_ + 1 ? 0 : open_, 0);
    left_ = left;
    right_ = right;
  }

  const Letters query_, target_;
  const Costs costs_;
  const int64_t open_, lowest_, highest_, origin_;  // Column `origin_` is index 0 of the arrays.
  const bool keep_;
  int64_t left_, right_, left_cost_, left_credit_;
  Strips strips_;
  std::vector<Lane> across_, across_gap_;
  std::vector<std::pair<Strip<Lane>, int64_t>> kept_strips_;  // With their places in `kept`.
};

// A `lane_bytes` of 0 asks for bit-vectors.
template <class Body>
void with_sweep(int lane_bytes, Letters query, Letters target, const Costs& costs, RowView top,
                int64_t lowest, int64_t highest, Pass pass, Body&& body) {
  if (!lane_bytes) return body(Sweep<UnitStrips>(query, target, costs, top, lowest, highest, pass));
  with_lane_type(lane_bytes, [&](auto zero) {
    using Lane = decltype(zero);
    if (costs.gap_open) {
      body(Sweep<DifferenceStrips<Lane, true>>(query, target, costs, top, lowest, highest, pass));
    } else {
      body(Sweep<DifferenceStrips<Lane, false>>(query, target, costs, top, lowest, highest, pass));
    }
  });
}

// The rows of `query` below the row `top`, between the diagonals `lowest` and `highest`.
struct StretchArg {
  CodesArg query, target;
  CostsArg costs;
  int lane_bytes;
  RowArg top;
  int64_t lowest, highest;
  bool stagger;
  SEQDIST_FIELDS(query, target, costs, lane_bytes, top, lowest, highest, stagger)
};

template <class Body>
void with_sweep(const StretchArg& stretch, Pass pass, Body&& body) {
  const auto& [query, target, costs, lane_bytes, top, lowest, highest, stagger] = stretch;
  nb::gil_scoped_release released;
  with_sweep(lane_bytes, Letters(query), Letters(target), Costs(costs), view(top), lowest, highest,
             pass, body);
}

auto band_row(StretchArg stretch) {
  int64_t start = 0;
  std::vector<int64_t> costs, credits;
  with_sweep(stretch, plain_pass(stretch.stagger), [&](auto&& sweep) {
    sweep.run();
    start = sweep.left();
    sweep.bottom_row(costs, credits);
  });
  return std::tuple(start, to_numpy(std::move(costs)), to_numpy(std::move(credits)));
}

auto band_trace(StretchArg stretch, uint8_t following) {
  int64_t cost = 0, column = 0;
  Runs runs;
  with_sweep(stretch, Pass::kKept, [&](auto&& sweep) {
    sweep.run();
    cost = sweep.last_cost();
    column = sweep.trace(following, runs);
  });
  return std::tuple(cost, column, runs.release());
}

Out<int64_t> band_pairs(SequencesArg query_arg, SequencesArg target_arg, CostsArg costs,
                        int lane_bytes, In<int64_t> lowest, In<int64_t> highest, In<bool> stagger) {
  return to_numpy(without_gil([&] {
    const Sequences queries(query_arg), targets(target_arg);
    const int64_t zero = 0;
    std::vector<int64_t> distances(queries.count);
    for (int64_t pair = 0; pair < queries.count; ++pair) {
      with_sweep(lane_bytes, queries[pair], targets[pair], Costs(costs), {0, 1, &zero, &zero},
                 lowest(pair), highest(pair), plain_pass(stagger(pair)), [&](auto&& sweep) {
                   sweep.run();
                   distances[pair] = sweep.last_cost();
                 });
    }
    return distances;
  }));
}

// Among the cells from which the goal may still be reached within `bound`: the first and one past
// the last, and the least of cost + shift * deletion and of cost - shift * insertion. A cell's
// shift is its diagonal less the goal's.
auto live_cells(In<int64_t> costs, int64_t first_shift, int64_t deletion, int64_t insertion,
                int64_t bound) {
  const int64_t* const row = costs.data();
  const auto leftward = [&](int64_t c) { return row[c] + (first_shift + c) * deletion; };
  const auto rightward = [&](int64_t c) { return row[c] - (first_shift + c) * insertion; };
  const auto is_dead = [&](int64_t c) { return std::max(leftward(c), rightward(c)) > bound; };
  int64_t first = 0, stop = costs.size();
  while (first < stop && is_dead(first)) ++first;
  while (first < stop && is_dead(stop - 1)) --stop;
  int64_t least_leftward = bound, least_rightward = bound;
  for (int64_t c = first; c < stop; ++c) {
    least_leftward = std::min(least_leftward, leftward(c));
    least_rightward = std::min(least_rightward, rightward(c));
  }
  return std::tuple(first, stop, least_leftward, least_rightward);
}

}  // namespace

void bind_band(nb::module_& module) {
  module.def("band_row", &band_row);
  module.def("band_trace", &band_trace);
  module.def("band_pairs", &band_pairs);
  module.def("live_cells", &live_cells);
}

}  // namespace seqdist
