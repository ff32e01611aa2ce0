// How far back the best local alignments that end in a known cell can start.
//
// The table is filled backwards from that cell. Since it is the first with the best score, every
// tail of such an alignment scores above zero. Among unrelated letters few cells do.
#include "sweeps/lane_gains.hpp"

namespace seqdist {
namespace {

struct Reach {
  int64_t rows, columns;
};

class BackwardSearch {
 public:
  explicit BackwardSearch(const LaneTableArg& table) : table_(table) {}

  // The pair ends in that cell. After `budget` cells the answer is the whole pair.
  Reach reach(Letters query, Letters target, int64_t score, int64_t budget) {
    if (budget <= 0) return {query.size, target.size};
    if (cells_.size() < size_t(target.size + 2)) cells_.resize(target.size + 2);
    Cell* const cells = cells_.data();
    const int64_t* const insertions = table_.insertion_losses.data();
    const int64_t open = table_.gap_open;
    const uint8_t* const end = target.bytes + target.size;
    Reach found = {};
    // The columns from `first` to `last` of the row before may be alive.
    int64_t first = 0, last = 0;
    cells[0] = {0, kDead};
    for (int64_t i = 1; i <= query.size; ++i) {
      const uint8_t letter = query.bytes[query.size - i];
      const int64_t* const pairings = &table_.pairings(letter, 0);
      const int64_t deletion = table_.deletion_losses(letter);
      int64_t diagonal = cells[first].value;
      int64_t highest = cells[first].value = cells[first].deleting -= deletion;
      int64_t inserting = highest - open;
      cells[last + 1] = {kDead, kDead};
      last = std::min(last + 1, target.size);
      int64_t j = first + 1;
      for (; j <= last; ++j) {
        const int64_t deleting = cells[j].deleting - deletion;
        const int64_t from_above = std::max(diagonal + pairings[end[-j]], deleting);
        inserting -= insertions[end[-j]];
        const int64_t value = std::max(from_above, inserting);
        inserting = std::max(inserting, from_above - open);
        diagonal = cells[j].value;
        cells[j] = {value, std::max(deleting, value - open)};
        highest = std::max(highest, value);
      }
      for (; j <= target.size && (inserting -= insertions[end[-j]]) > 0; last = j++) {
        cells[j] = {inserting, inserting - open};
      }
      if (highest <= 0) break;
      if ((budget -= last - first) < 0) return {query.size, target.size};
      while (cells[first].value <= 0) ++first;
      while (cells[last].value <= 0) --last;
      if (highest < score) continue;
      for (j = last; cells[j].value < score;) --j;
      found = {i, std::max(found.columns, j)};
    }
    return found;
  }

 private:
  static constexpr int64_t kDead = -(int64_t{1} << 60);

  struct Cell {
    int64_t value, deleting;
  };

  const LaneTableArg& table_;
  std::vector<Cell> cells_;
};

// For each pair, the numbers of last letters that hold all those alignments.
Out<int64_t> local_reaches(SequencesArg query_arg, SequencesArg target_arg, LaneTableArg table,
                           In<int64_t> scores, In<int64_t> budgets) {
  return to_numpy(without_gil([&] {
    const Sequences queries(query_arg), targets(target_arg);
    BackwardSearch search(table);
    std::vector<int64_t> reaches;
    for (int64_t k = 0; k < queries.count; ++k) {
      const Reach reach = search.reach(queries[k], targets[k], scores(k), budgets(k));
      reaches.push_back(reach.rows), reaches.push_back(reach.columns);
    }
    return reaches;
  }));
}

}  // namespace

void bind_local_starts(nb::module_& module) { module.def("local_reaches", &local_reaches); }

}  // namespace seqdist
