// Profiles: making, aligning and merging them. See engine/msa/profiles.py.
//
// A profile has a row for each column of its alignment: the weight of each plain letter, then of
// all letters, then of the rows that have letters both here and in the column before.
#include "msa/merging.hpp"

namespace seqdist {
namespace {

struct ProfileArg {
  In<float, 2> columns;
  float weight;
  SEQDIST_FIELDS(columns, weight)
};

struct ProfileScoringArg {
  In<float, 2> scores, letter_shares;
  float gap_open, gap_extend, end_open, end_extend, edge_cost;
  int anchor_length;
  SEQDIST_FIELDS(scores, letter_shares, gap_open, gap_extend, end_open, end_extend, edge_cost,
                 anchor_length)
};

constexpr uint8_t kGapCode = 31;

Out<float> profile_of_rows(In<uint8_t, 2> rows, In<double> weights, ProfileScoringArg scoring) {
  return to_numpy(without_gil([&] {
    const size_t width = rows.shape(1), letters = scoring.scores.shape(0), fields = letters + 2;
    std::vector<float> profile(width * fields);
    for (size_t r = 0; r < rows.shape(0); ++r) {
      const uint8_t* row = rows.data() + r * width;
      const float weight = weights(r);
      for (size_t c = 0; c < width; ++c) {
        if (row[c] == kGapCode) continue;
        float* column = &profile[c * fields];
        if (row[c] < letters) {
          column[row[c]] += weight;
        } else {
          for (size_t k = 0; k < letters; ++k)
            column[k] += weight * scoring.letter_shares(row[c], k);
        }
        column[letters] += weight;
        if (c && row[c - 1] != kGapCode) column[letters + 1] += weight;
      }
    }
    return profile;
  }));
}

Out<float> merge_profiles(ProfileArg first, ProfileArg second, In<uint8_t> path) {
  return to_numpy(without_gil([&] {
    const size_t fields = first.columns.shape(1);
    std::vector<float> merged(path.size() * fields);
    for (const auto& [side, bit] : {std::pair{&first, kFirst}, std::pair{&second, kSecond}}) {
      const float* own = side->columns.data();
      for (size_t c = 0; c < path.size(); ++c) {
        if (!(path(c) & bit)) continue;
        const size_t kept = c && (path(c - 1) & bit) ? fields : fields - 1;
        for (size_t k = 0; k < kept; ++k) merged[c * fields + k] += own[k];
        own += fields;
      }
    }
    return merged;
  }));
}

// The share of the rows in which a gap starts at this column, plus that in which one ends there.
float gap_edges(const ProfileArg& profile, int64_t column) {
  const int64_t size = profile.columns.shape(0), all = profile.columns.shape(1) - 2;
  const auto& weights = profile.columns;
  const float starts = column ? weights(column - 1, all) - weights(column, all + 1) : 0;
  const float ends =
      column + 1 < size ? weights(column + 1, all) - weights(column + 1, all + 1) : 0;
  return (starts + ends) / profile.weight;
}

// The columns of a profile from `start` up to `stop`.
struct ProfilePart {
  const ProfileArg& profile;
  int64_t start, stop;

  int64_t size() const { return stop - start; }
  float share(int64_t column, int field) const {
    return profile.columns(start + column, field) / profile.weight;
  }
};

// Rows that have a gap at a border already only lengthen it, and so pay no opening.
GapCosts gap_costs_of(const ProfilePart& part, const ProfileScoringArg& scoring) {
  const int64_t letters = scoring.scores.shape(0), last = part.profile.columns.shape(0);
  GapCosts costs(part.size());
  for (int64_t c = 0; c <= part.size(); ++c) {
    const bool is_end = part.start + c == 0 || part.start + c == last;
    if (c) costs.letters[c] = part.share(c - 1, letters);
    costs.half_opening[c] =
        (is_end ? scoring.end_open : scoring.gap_open * part.share(c, letters + 1)) / 2;
    costs.extension[c] = is_end ? scoring.end_extend : scoring.gap_extend;
  }
  return costs;
}

// The commonest letter of each column that most rows fill, and the number of that column from 1.
// A column without a plain letter gets a code of its own, which `stranger` makes unlike any other.
struct Consensus {
  std::vector<uint8_t> codes;
  std::vector<int32_t> columns;

  Consensus(const ProfileArg& profile, uint8_t stranger) {
    codes.reserve(profile.columns.shape(0)), columns.reserve(profile.columns.shape(0));
    const int64_t letters = profile.columns.shape(1) - 2;
    for (size_t c = 0; c < profile.columns.shape(0); ++c) {
      const float* column = &profile.columns(c, 0);
      if (2 * column[letters] < profile.weight) continue;
      const int64_t most = std::max_element(column, column + letters) - column;
      codes.push_back(column[most] > 0 ? most : stranger);
      columns.push_back(c + 1);
    }
  }
};

struct Anchor {
  int32_t first, second;
};

// The middles of the words of `length` letters that occur once in each consensus, as the longest
// chain that keeps its order in both.
std::vector<Anchor> chain_of_anchors(const Consensus& first, const Consensus& second, int length) {
  constexpr uint64_t kFactor = 0x9E3779B97F4A7C15;
  constexpr int32_t kAbsent = -1, kRepeated = -2;
  struct Slot {
    uint64_t word = 0;
    int32_t places[2] = {kAbsent, kAbsent};
  };
  int bits = 4;
  while (size_t{1} << bits < 2 * first.codes.size()) ++bits;
  std::vector<Slot> slots(size_t{1} << bits);
  std::vector<const Slot*> met;
  uint64_t oldest_factor = 1;
  for (int k = 0; k < length; ++k) oldest_factor *= kFactor;
  for (int side : {0, 1}) {
    const std::vector<uint8_t>& codes = side ? second.codes : first.codes;
    uint64_t word = 0;
    for (int32_t end = 0; end < int32_t(codes.size()); ++end) {
      word =
          word * kFactor + codes[end] - (end >= length ? oldest_factor * codes[end - length] : 0);
      if (end + 1 < length) continue;
      size_t at = word * kFactor >> (64 - bits);
      while (slots[at].places[0] != kAbsent && slots[at].word != word)
        at = (at + 1) & (slots.size() - 1);
      if (side && slots[at].places[0] == kAbsent) continue;
      int32_t& place = slots[at].places[side];
      slots[at].word = word, place = place == kAbsent ? end - length / 2 : kRepeated;
      if (side) met.push_back(&slots[at]);
    }
  }
  std::vector<Anchor> found;
  std::vector<int32_t> before, ends;  // ends[n] is the anchor that best ends a chain of n + 1.
  for (const Slot* slot : met) {
    if (slot->places[0] < 0 || slot->places[1] < 0) continue;
    const Anchor anchor{first.columns[slot->places[0]], second.columns[slot->places[1]]};
    const auto is_before = [&](int32_t other) { return found[other].first < anchor.first; };
    const auto place = ends.empty() || is_before(ends.back())
                           ? ends.end()
                           : std::partition_point(ends.begin(), ends.end(), is_before);
    before.push_back(place == ends.begin() ? -1 : place[-1]);
    if (place == ends.end()) {
      ends.push_back(found.size());
    } else {
      *place = found.size();
    }
    found.push_back(anchor);
  }
  std::vector<Anchor> chain;
  for (int32_t at = ends.empty() ? -1 : ends.back(); at >= 0; at = before[at])
    chain.push_back(found[at]);
  std::reverse(chain.begin(), chain.end());
  return chain;
}

constexpr int64_t kAnchorMargin = 12;

// The rectangles from each anchor to the next, with a margin.
MergeBand band_around(const std::vector<Anchor>& chain, int64_t rows, int64_t columns) {
  MergeBand band(rows, columns);
  size_t behind = 0, ahead = 0;
  for (int64_t i = 0; i <= rows; ++i) {
    while (behind < chain.size() && chain[behind].first + kAnchorMargin < i) ++behind;
    while (ahead < chain.size() && chain[ahead].first - kAnchorMargin <= i) ++ahead;
    if (behind)
      band.starts[i] = std::max<int64_t>(chain[behind - 1].second - kAnchorMargin, 0) & -kEight;
    if (ahead < chain.size())
      band.stops[i] =
          std::min(band.stops[i], (chain[ahead].second + kAnchorMargin + kEight) & -kEight);
  }
  return band;
}

std::vector<uint8_t> align_parts(const ProfilePart& first, const ProfilePart& second,
                                 const MergeBand& band, const ProfileScoringArg& scoring) {
  // A column of the first profile scores the sum of these rows, each times one of its shares:
  // those of its letters, of all its letters, and of its gap edges.
  const int letters = scoring.scores.shape(0);
  const GapCosts gaps = gap_costs_of(second, scoring);
  const int64_t width = band.stops.back();
  std::vector<float> against((letters + 2) * width), own(letters + 2);
  for (int64_t j = 0; j < second.size(); ++j) {
    std::fill(own.begin(), own.end(), 0.0f);
    for (int b = 0; b < letters; ++b)
      if (const float share = second.share(j, b))
        for (int a = 0; a < letters; ++a) own[a] += share * scoring.scores(b, a);
    // A letter that faces a gap within the other column costs as it would in a new gap.
    const float filled = gaps.letters[j + 1], edges = gap_edges(second.profile, second.start + j);
    own[letters] = scoring.gap_extend * (2 * filled - 1) - scoring.edge_cost * edges;
    own[letters + 1] = -scoring.edge_cost * filled;
    for (int a = 0; a < letters + 2; ++a) against[a * width + j + 1] = own[a];
  }
  const auto fill_scores = [&](int64_t i, int64_t start, int64_t stop, float* scores) {
    for (int64_t j = start; j < stop; j += kEight)
      eight_at(scores + j) = -scoring.gap_extend * eight_at(&gaps.letters[j]);
    for (int a = 0; a < letters + 2; ++a) {
      const float share =
          a <= letters ? first.share(i - 1, a) : gap_edges(first.profile, first.start + i - 1);
      if (share)
        for (int64_t j = start; j < stop; j += kEight)
          eight_at(scores + j) += share * eight_at(&against[a * width + j]);
    }
  };
  return best_merge(gap_costs_of(first, scoring), gaps, band, fill_scores);
}

// Deep within a run of anchors, columns are paired without a table. Gives no path if the table
// between two such runs has more than `most_cells`.
Out<uint8_t> align_profiles(ProfileArg first, ProfileArg second, ProfileScoringArg scoring,
                            double most_cells) {
  return to_numpy(without_gil([&] {
    std::vector<Anchor> chain, loose;
    if (scoring.anchor_length)
      chain = chain_of_anchors({first, 100}, {second, 200}, scoring.anchor_length);
    std::vector<uint8_t> path;
    int32_t row = 0, column = 0;
    const auto fill_up_to = [&](int64_t last_row, int64_t last_column) {
      if (last_row == row && last_column == column) return true;
      const MergeBand band = band_around(loose, last_row - row, last_column - column);
      double cells = 0;
      for (size_t i = 0; i < band.stops.size(); ++i) cells += band.stops[i] - band.starts[i];
      if (cells > most_cells) return false;
      const auto part =
          align_parts({first, row, last_row}, {second, column, last_column}, band, scoring);
      path.insert(path.end(), part.begin(), part.end());
      loose.clear();
      return true;
    };
    for (int64_t at = 0, count = chain.size(); at < count; ++at) {
      const int64_t before = at - kAnchorMargin, after = at + kAnchorMargin;
      if (before >= 0 && after < count &&
          chain[after].first - chain[before].first == after - before &&
          chain[after].second - chain[before].second == after - before) {
        if (!fill_up_to(chain[at].first - 1, chain[at].second - 1)) return std::vector<uint8_t>();
        path.push_back(kBoth);
        row = chain[at].first, column = chain[at].second;
      } else {
        loose.push_back({chain[at].first - row, chain[at].second - column});
      }
    }
    if (!fill_up_to(first.columns.shape(0), second.columns.shape(0))) path.clear();
    return path;
  }));
}

}  // namespace

void bind_profiles(nb::module_& module) {
  module.def("profile_of_rows", &profile_of_rows);
  module.def("merge_profiles", &merge_profiles);
  module.def("align_profiles", &align_profiles);
}

}  // namespace seqdist
