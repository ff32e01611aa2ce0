// Neighbor joining (Saitou and Nei 1987) and UPGMA, skipping most rows of the matrix.
//
// With r(i) the sum of row i over (taxa - 2), neighbor joining joins the pair with the least
// d(i,j) - r(i) - r(j). Each row remembers its least d(i,j) - r(j). That can fall by no more than
// the r have risen since, so most rows are ruled out unread. The idea is that of dynamic neighbor
// joining (Clausen 2023), but this bound needs no triangle inequality. In UPGMA every r is 0.
//
// No bound rules out a tie, and identical taxa all tie. So twins, whose rows are equal, share what
// was read of a row.
#include <cmath>
#include <limits>
#include <numeric>

#include "common/arrays.hpp"
#include "common/counter.hpp"
#include "common/simd.hpp"

namespace seqdist {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// UPGMA's averages that differ by less than this share of their size are tied.
constexpr double kTied = 1e-10;

// The least of weight * distances[j] - sums[j].
double least_in_row(const double* distances, double weight, const double* sums, int64_t size) {
  auto lanes = Vector<double>{} + kInfinity;
  int64_t j = 0;
  for (; j + kLanes<double> <= size; j += kLanes<double>) {
    lanes = smaller(lanes, weight * load(distances + j) - load(sums + j));
  }
  double least = kInfinity;
  for (int lane = 0; lane < kLanes<double>; ++lane) least = std::min<double>(least, lanes[lane]);
  for (; j < size; ++j) least = std::min(least, weight * distances[j] - sums[j]);
  return least;
}

class Joiner {
 public:
  Joiner(double* triangle, int64_t size, bool upgma)
      : triangle_(triangle),
        size_(size),
        upgma_(upgma),
        sums_(size),
        bounds_(size, -kInfinity),
        heights_(size),
        members_(size, 1),
        nodes_(size),
        readings_(2 * size) {
    std::iota(nodes_.begin(), nodes_.end(), 0);
    ranks_ = nodes_;
    double greatest = 0;
    for (int64_t i = 0; i < size; ++i) {
      for (int64_t j = 0; j < i; ++j) {
        greatest = std::max(greatest, row(i)[j]);
        if (!upgma) sums_[i] += row(i)[j], sums_[j] += row(i)[j];
      }
    }
    rounding_ = 1e-10 * greatest;
    find_twins();
  }

  // Each join gives two nodes and their branches' lengths. Joins are nodes `size`, `size` + 1, ...
  void run(std::vector<int64_t>& nodes, std::vector<double>& lengths, Counter cells) {
    for (int64_t next = size_; size_ > 1; ++next) {
      const auto [i, j] = nearest_pair();
      const double tilt = (sums_[i] - sums_[j]) * scale() / 2;
      double half = row(i)[j] / 2;
      if (upgma_) half = std::max({half, heights_[i], heights_[j]});  // A tie may lie just below.
      const double to_i = upgma_ ? half - heights_[i] : half + tilt;
      const double to_j = upgma_ ? half - heights_[j] : half - tilt;
      const bool j_first = ranks_[j] < ranks_[i];
      nodes.insert(nodes.end(), {nodes_[j_first ? j : i], nodes_[j_first ? i : j]});
      lengths.insert(lengths.end(), {j_first ? to_j : to_i, j_first ? to_i : to_j});
      // An average of equal numbers may be rounded, so in UPGMA the new node has no twin.
      if (upgma_ || twins_[i] != twins_[j]) twins_[j] = next;
      join(i, j);
      nodes_[j] = next, heights_[j] = half;
      cells.add(size_);
    }
  }

  int64_t cells_read = 0;

 private:
  using Pair = std::pair<int64_t, int64_t>;

  // The least in the first `stop` columns of some twins, from when there were so many taxa.
  struct Reading {
    int64_t taxa, stop;
    double least;
  };

  struct TiedRow {
    int64_t rank, place;
    double value;
  };

  double* row(int64_t i) const { return triangle_ + i * (i - 1) / 2; }
  double& at(int64_t i, int64_t j) const { return i > j ? row(i)[j] : row(j)[i]; }
  double scale() const { return size_ > 2 ? 1.0 / (size_ - 2) : 0; }

  void find_twins() {
    twins_ = nodes_;
    for (int64_t i = 1; i < size_; ++i) {
      const int64_t j = std::find(row(i), row(i) + i, 0.0) - row(i);
      if (j == i) continue;
      int64_t k = 0;
      while (k < size_ && (k == i || k == j || at(k, i) == at(k, j))) ++k;
      if (k == size_) twins_[i] = twins_[j];
    }
  }

  // The least of (taxa - 2) * d(i,j) - sums[j] in row i, whose start an earlier twin may have read.
  double read_row(int64_t i) {
    Reading& own = readings_[twins_[i]];
    if (own.taxa != size_ || own.stop > i) own = {size_, 0, kInfinity};
    const double further =
        least_in_row(row(i) + own.stop, size_ - 2, &sums_[own.stop], i - own.stop);
    cells_read += i - own.stop;
    own.stop = i, own.least = std::min(own.least, further);
    bounds_[i] = own.least * scale() + risen_;
    return own.least;
  }

  Pair nearest_pair() {
    if (size_ == 2) return {1, 0};
    const double weight = size_ - 2, scale = this->scale();
    const double* const sums = sums_.data();
    const auto bound = [&](int64_t i) { return bounds_[i] - risen_ - sums[i] * scale; };
    double best = kInfinity;
    const auto consider = [&](int64_t i) {
      const double least = read_row(i);
      if (least - sums[i] < best) best = least - sums[i], tied_.clear();
      if (least - sums[i] == best) tied_.push_back({ranks_[i], i, least});
    };
    int64_t likeliest = 1;
    double lowest = bound(1);
    for (int64_t i = 2; i < size_; ++i) {
      if (bound(i) < lowest) lowest = bound(i), likeliest = i;
    }
    tied_.clear();
    consider(likeliest);
    for (int64_t i = 1; i < size_; ++i) {
      if (bound(i) <= best * scale + rounding_ && i != likeliest) consider(i);
    }
    const Pair pair = first_tied(
        [&](double d, int64_t j, double least) { return weight * d - sums[j] == least; });
    if (!upgma_) return pair;

    // Averages that are equal on paper differ in their last bits, which must not choose the pair.
    const double distance = row(pair.first)[pair.second];
    const double limit = std::max(distance, distance * (1 + kTied));
    tied_.clear();
    for (int64_t i = 1; i < size_; ++i) {
      if (bounds_[i] <= limit + rounding_ || i == pair.first)
        tied_.push_back({ranks_[i], i, limit});
    }
    return first_tied([](double d, int64_t, double limit) { return d <= limit; });
  }

  // Ties go as in PHYLIP: to the pair whose later taxon comes first, then whose earlier does.
  // So the rows are searched in the order of their taxa, and mostly just a few.
  template <class Test>
  Pair first_tied(Test is_tied) {
    const auto comes_later = [](const TiedRow& a, const TiedRow& b) { return a.rank > b.rank; };
    std::make_heap(tied_.begin(), tied_.end(), comes_later);
    Pair pair = {1, 0}, first = {std::numeric_limits<int64_t>::max(), 0};
    for (; !tied_.empty() && tied_.front().rank <= first.first; tied_.pop_back()) {
      const auto [rank, i, value] = tied_.front();
      const double* const distances = row(i);
      for (int64_t j = 0; j < i; ++j) {
        if (!is_tied(distances[j], j, value)) continue;
        const Pair order = {std::max(rank, ranks_[j]), std::min(rank, ranks_[j])};
        if (order < first) first = order, pair = {i, j};
      }
      cells_read += i;
      std::pop_heap(tied_.begin(), tied_.end(), comes_later);
    }
    return pair;
  }

  // The new node takes place j, and the last taxon place i. Requires j < i.
  void join(int64_t i, int64_t j) {
    const double between = row(i)[j], old_scale = scale();
    const double share = members_[i] / (members_[i] + members_[j]);
    const int64_t last = --size_;
    const double new_scale = scale();
    double rise = 0, sum = 0;
    for (int64_t k = 0; k <= last; ++k) {
      // Down a column, each step misses the cache.
      if (const int64_t ahead = k + 24; ahead > j && ahead <= last) {
        __builtin_prefetch(row(ahead) + j, true), __builtin_prefetch(row(ahead) + i, true);
      }
      if (k == i || k == j) continue;
      const double from_i = at(k, i), from_j = at(k, j);
      const double joined =
          upgma_ ? share * from_i + (1 - share) * from_j : (from_i + from_j - between) / 2;
      at(k, j) = joined;
      if (upgma_) continue;
      const double before = sums_[k] * old_scale;
      sums_[k] += joined - from_i - from_j;
      rise = std::max(rise, sums_[k] * new_scale - before);
      sum += joined;
    }
    risen_ += rise;
    sums_[j] = sum, members_[j] += members_[i], ranks_[j] = std::min(ranks_[i], ranks_[j]);
    bounds_[j] = -kInfinity;

    for (int64_t k = 0; k < last && i != last; ++k) {
      if (k != i) at(k, i) = row(last)[k];
    }
    sums_[i] = sums_[last], members_[i] = members_[last], heights_[i] = heights_[last];
    ranks_[i] = ranks_[last], nodes_[i] = nodes_[last], twins_[i] = twins_[last],
    bounds_[i] = -kInfinity;
    for (const int64_t column : {j, i}) {
      const double offset = risen_ - sums_[column] * new_scale;
      for (int64_t k = column + 1; k < last; ++k)
        bounds_[k] = std::min(bounds_[k], row(k)[column] + offset);
    }
  }

  double* const triangle_;
  int64_t size_;
  const bool upgma_;
  double risen_ = 0;  // The greatest rise of any r in each join, summed. Bounds include it.
  double rounding_;
  std::vector<double> sums_, bounds_, heights_, members_;
  std::vector<int64_t> nodes_, ranks_;
  std::vector<int64_t> twins_;     // For each taxon, a node that stands for all with its row.
  std::vector<Reading> readings_;  // By that node.
  std::vector<TiedRow> tied_;
};

auto join_taxa(InOut<double> triangle, int64_t size, bool upgma, InOut<double> counter) {
  std::vector<int64_t> nodes;
  std::vector<double> lengths;
  const int64_t cells_read = without_gil([&] {
    Joiner joiner(triangle.data(), size, upgma);
    joiner.run(nodes, lengths, Counter(counter));
    return joiner.cells_read;
  });
  return std::tuple(to_numpy(std::move(nodes)), to_numpy(std::move(lengths)), cells_read);
}

}  // namespace

void bind_joining(nb::module_& module) {
  module.def("join_taxa", &join_taxa, nb::arg().noconvert(), nb::arg(), nb::arg(), nb::arg());
}

}  // namespace seqdist
