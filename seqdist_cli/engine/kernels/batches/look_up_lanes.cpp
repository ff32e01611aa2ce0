// Bit lanes for many queries against targets of up to 16 different letters, such as DNA with all
// its ambiguity codes. A byte is one target, and its bits are eight queries.
//
//     a row's table     A: 01101111  C: 11011011  G: ...     the queries that differ from a letter
//     a column          C  A  A  N  G  ...                   the letter of each target
//
// One look-up thus compares the letters of all pairs, however rare they are.
//
// A letter whose gap is free is a pad. It is free only where a path runs along the band's edge.
#include "batches/bit_cells.hpp"
#include "common/counter.hpp"

namespace seqdist {
#if defined(__AVX2__)
namespace {

class LookUpLanes {
  using Bytes = Vector<uint8_t>;
  typedef uint8_t Table __attribute__((vector_size(16)));

 public:
  static constexpr int kQueries = 8, kTargets = kVectorBytes, kLetters = 16;

  LookUpLanes(Sequences queries, Sequences targets, const Costs& costs, const int64_t* bounds)
      : queries_(queries), targets_(targets), edges_(queries, targets, bounds) {
    LetterIndex letters;
    for (int64_t first = 0; first < targets.count; first += kTargets)
      batches_.push_back(lay_out_batch(first, letters));
    if (letters.size() > kLetters) throw std::invalid_argument("the targets have too many letters");
    for (int number = 0; number < letters.size(); ++number)
      insertions_[number] = costs.insertion(letters.code(number)) ? 0xff : 0;
    for (int code = 0; code < 256; ++code) {
      deletions_[code] = costs.deletion(code);
      for (int number = 0; number < letters.size(); ++number)
        differs_[code][number] = costs.substitution(code, letters.code(number)) ? 0xff : 0;
    }
  }

  void set_queries(int64_t first) {
    first_query_ = first;
    const int count = std::min<int64_t>(kQueries, queries_.count - first);
    int64_t rows = 0;
    shortest_ = INT64_MAX;
    for (int member = 0; member < count; ++member) {
      const int64_t size = queries_[first + member].size;
      shortest_ = std::min(shortest_, size), rows = std::max(rows, size);
    }
    tables_.assign(rows, Table{}), has_row_.assign(rows, 0), first_column_.assign(rows, 0);
    Table* const tables = tables_.data();
    uint8_t *const has_row = has_row_.data(), *const first_column = first_column_.data();
    for (int member = 0; member < count; ++member) {
      const Letters query = queries_[first + member];
      const uint8_t bit = 1 << member;
      int64_t total = 0;
      for (int64_t i = 0; i < query.size; ++i) {
        const uint8_t code = query.bytes[i];
        tables[i] |= differs_[code] & bit;
        has_row[i] |= bit, first_column[i] |= deletions_[code] * bit, total += deletions_[code];
      }
      deletion_totals_[member] = total;
    }
  }

  void run(int64_t batch, const Course& course, int64_t* distances) {
    const Band band = course.start();
    const auto pair_at = [&](int word, int bit) {
      const int64_t q = first_query_ + bit % 8, t = batch * kTargets + 4 * word + bit / 8;
      return std::pair(q, q < queries_.count && t < targets_.count ? t : -1);
    };
    const int64_t rows = tables_.size();
    const Bits insertions = repeated(insertions_);
    down_.resize(rows);
    for (int64_t i = 0; i < rows; ++i) down_[i] = {(Bits)splat<uint8_t>(first_column_[i]), Bits{}};
    edges_.start(band, rows, pair_at);
    for (int64_t first = 0; first < band.columns; first += kBitColumns) {
      const Bits* const columns = &batches_[batch][first];
      const auto within = [&](int c) { return (Bits)((Bytes)columns[c] != kPastTheEnd); };
      if (course.has_pieces()) edges_.follow(course.at(first));
      edges_.move_to(first, within(0), down_.data());
      const int64_t middle = std::clamp(shortest_, edges_.top, edges_.bottom);
      Steps across[kBitColumns];
#pragma GCC unroll 8
      for (int c = 0; c < kBitColumns; ++c) across[c] = {look_up(insertions, columns[c]), Bits{}};
      run_rows<false>(columns, edges_.top, middle, across);
      run_rows<true>(columns, middle, edges_.bottom, across);
#pragma GCC unroll 8
      for (int c = 0; c < kBitColumns; ++c) edges_.add_below(across[c], within(c));
    }
    edges_.report(
        pair_at, [&](int64_t q) { return deletion_totals_[q - first_query_]; }, distances);
  }

 private:
  static constexpr uint8_t kPastTheEnd = 0x80;

  static Bits repeated(Table table) {
#if defined(__AVX512BW__)
    return (Bits)_mm512_maskz_broadcast_i32x4(0xffff, (__m128i)table);
#else
    return (Bits)_mm256_broadcastsi128_si256((__m128i)table);
#endif
  }

  // For each column, the number of each target's letter.
  std::vector<Bits> lay_out_batch(int64_t first, LetterIndex& letters) const {
    const int64_t stop = std::min(first + kTargets, targets_.count);
    int64_t longest = 0;
    for (int64_t t = first; t < stop; ++t) longest = std::max(longest, targets_[t].size);
    std::vector<Bits> columns(longest + kBitColumns, (Bits)splat<uint8_t>(kPastTheEnd));
    for (int64_t t = first; t < stop; ++t) {
      const Letters target = targets_[t];
      uint8_t* const numbers = reinterpret_cast<uint8_t*>(columns.data()) + (t - first);
      for (int64_t j = 0; j < target.size; ++j) {
        const int number = letters.find(target.bytes[j]);
        numbers[j * kTargets] = number < 0 ? letters.add(target.bytes[j]) : number;
      }
    }
    return columns;
  }

  template <bool SomeEnded>
  __attribute__((always_inline)) void run_rows(const Bits* columns, int64_t first, int64_t stop,
                                               Steps (&across)[kBitColumns]) {
    const Table* const tables = tables_.data();
    Steps* const down = down_.data();
#pragma GCC unroll 2
    for (int64_t i = first; i < stop; ++i) {
      const Bits table = repeated(tables[i]);
      const Bits has_row = SomeEnded ? (Bits)splat<uint8_t>(has_row_[i]) : Bits{};
      run_row<SomeEnded>([&](int c) { return look_up(table, columns[c]); }, has_row, across,
                         down[i]);
    }
  }

  const Sequences queries_, targets_;
  BitEdges edges_;
  Table differs_[256] = {}, insertions_ = {};
  uint8_t deletions_[256];
  std::vector<std::vector<Bits>> batches_;
  // For the eight queries in use:
  int64_t first_query_ = 0, shortest_ = 0, deletion_totals_[kQueries];
  std::vector<Table> tables_;
  std::vector<uint8_t> has_row_, first_column_;
  std::vector<Steps> down_;
};

Out<int64_t> look_up_lanes(SequencesArg query_arg, SequencesArg target_arg, CostsArg cost_arg,
                           In<int64_t, 3> bands, In<int64_t, 2> bounds, InOut<double> counter) {
  return to_numpy(without_gil([&] {
    const Sequences queries(query_arg), targets(target_arg);
    std::vector<int64_t> distances(queries.count * targets.count, kNotSought);
    LookUpLanes lanes(queries, targets, Costs(cost_arg), bounds_of(bounds));
    Counter cells(counter);
    Course course(bands);
    for (int64_t first = 0; first < queries.count; first += lanes.kQueries) {
      bool is_laid_out = false;
      for (size_t batch = 0; batch < bands.shape(1); ++batch) {
        course.clear();
        int64_t filled = 0;
        for (int64_t q = first; q < std::min(first + lanes.kQueries, queries.count); ++q)
          filled += queries[q].size * std::max<int64_t>(course.include(q, batch), 0);
        if (course.start().columns < 0) continue;
        if (!std::exchange(is_laid_out, true)) lanes.set_queries(first);
        lanes.run(batch, course, distances.data());
        cells.add(filled);
      }
    }
    return distances;
  }));
}

}  // namespace

void bind_look_up_lanes(nb::module_& module) {
  module.attr("most_letters_looked_up") = LookUpLanes::kLetters;
  module.def("look_up_lanes", &look_up_lanes);
}
#else
void bind_look_up_lanes(nb::module_& module) { module.attr("most_letters_looked_up") = 0; }
#endif

}  // namespace seqdist
