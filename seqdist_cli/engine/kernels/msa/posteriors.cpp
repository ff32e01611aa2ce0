// For each letter and each other sequence, the letters there that it most likely pairs with.
// See engine/msa/posteriors.py.
//
// links(y, r) are the links into sequence y of letter r, counted through all sequences. A link has
// its probability in the upper 16 bits and its place in y in the lower. The likeliest comes first,
// and 0 ends a short list.
#include "msa/merging.hpp"

namespace seqdist {
namespace {

constexpr int kLinks = 8;
constexpr float kCertain = 65535, kLeastLink = 0.01f;

inline float chance_of(uint32_t link) { return (link >> 16) * (1 / kCertain); }
inline uint32_t place_of(uint32_t link) { return link & 0xFFFF; }

template <class Link>
class Links {
 public:
  template <class Array>
  Links(const Array& links, const Sequences& sequences)
      : links_(links.data()), letters_(links.shape(1)), starts_(sequences.starts) {}

  Link* of(int64_t x, int64_t i, int64_t y) const {
    return links_ + (y * letters_ + starts_[x] + i) * kLinks;
  }

  void add(int64_t x, int64_t i, int64_t y, int64_t j, float chance) const {
    const uint32_t rounded = uint32_t(std::min(chance, 1.0f) * kCertain) << 16;
    insert(of(x, i, y), rounded | j), insert(of(y, j, x), rounded | i);
  }

 private:
  static void insert(uint32_t* list, uint32_t link) {
    for (int k = 0; k < kLinks && link; ++k)
      if (link > list[k]) std::swap(link, list[k]);
  }

  Link* links_;
  int64_t letters_;
  const int64_t* starts_;
};

// A pair HMM with a short and a long kind of gap. `odds` are those of a pair of letters against
// chance, and a path starts and ends in each state with its `ends`: paired, short, long. A long gap
// at either end of a sequence goes on more readily.
struct PairModelArg {
  In<float, 2> odds;
  In<float> opens, goes_on, ends;
  float goes_on_at_ends;
  SEQDIST_FIELDS(odds, opens, goes_on, ends, goes_on_at_ends)
};

// Keeps sums from the tiny numbers on which processors are slow.
constexpr float kFloor = 1e-28f;

// The forward and backward algorithms for x against eight others, one in each lane.
void link_eight(const Sequences& sequences, int64_t x, const int64_t* others, int count,
                const PairModelArg& model, const Links<uint32_t>& links) {
  const int64_t rows = sequences[x].size, letters = model.odds.shape(0);
  int64_t columns = 0;
  for (int lane = 0; lane < count; ++lane)
    columns = std::max(columns, sequences[others[lane]].size);
  const int64_t width = (columns + 2) * kEight;
  std::vector<float> odds(letters * width), is_last(width), memory(4 * width),
      scales(kEight * (rows + 1));
  for (int lane = 0; lane < kEight; ++lane) {
    const Letters y = sequences[others[std::min(lane, count - 1)]];
    for (int64_t j = 0; j < y.size; ++j)
      for (int64_t a = 0; a < letters; ++a)
        odds[a * width + (j + 1) * kEight + lane] = model.odds(y.bytes[j], a);
    is_last[y.size * kEight + lane] = 1;
  }
  const std::unique_ptr<float[]> forward(new float[(rows + 1) * width]);
  const float open_s = model.opens(0), open_l = model.opens(1), stay = 1 - 2 * (open_s + open_l);
  const float on_s = model.goes_on(0), on_l = model.goes_on(1), close_s = 1 - on_s,
              close_l = 1 - on_l;
  const float end_m = model.ends(0), end_s = model.ends(1), end_l = model.ends(2);
  const uint8_t* own = sequences[x].bytes;
  std::vector<float> on_down(width);
  for (int64_t at = 0; at < width; ++at)
    on_down[at] = at < kEight || is_last[at] ? model.goes_on_at_ends : on_l;

  // What a row hands down: to a pair on the diagonal, and to the two kinds of gap below.
  float *to_pair = &memory[kEight], *to_s = &memory[width], *to_l = &memory[2 * width];
  Eight total = {}, scale = Eight{} + 1;
  for (int64_t i = 0; i <= rows; ++i) {
    const float on_across = i == 0 || i == rows ? model.goes_on_at_ends : on_l;
    const float* row_odds = &odds[(i ? own[i - 1] : 0) * width];
    Eight diagonal = {}, across_s = {}, across_l = {}, most = Eight{} + kFloor;
    eight_at(&scales[i * kEight]) = scale;
    for (int64_t at = 0; at <= columns * kEight; at += kEight) {
      const Eight paired = diagonal * scale * eight_at(row_odds + at) + kFloor;
      const Eight down_s = eight_at(to_s + at) * scale, down_l = eight_at(to_l + at) * scale;
      eight_at(&forward[i * width + at]) = paired;
      diagonal = eight_at(to_pair + at);
      Eight next = stay * paired + close_s * (down_s + across_s) + close_l * (down_l + across_l);
      Eight opened_s = open_s * paired, opened_l = open_l * paired;
      if (i == 0 && at == 0) next += end_m, opened_s += end_s, opened_l += end_l;
      if (i == rows)
        total += eight_at(&is_last[at]) *
                 (end_m * paired + end_s * (down_s + across_s) + end_l * (down_l + across_l));
      eight_at(to_pair + at) = next;
      eight_at(to_s + at) = opened_s + on_s * down_s,
                      eight_at(to_l + at) = opened_l + eight_at(&on_down[at]) * down_l;
      across_s = opened_s + on_s * across_s, across_l = opened_l + on_across * across_l;
      most = next > most ? next : most;
    }
    scale = 1 / most;
  }

  // Now the rows hand up what follows a pair, and a gap of either kind, in the row below.
  std::fill(memory.begin(), memory.end(), 0.0f);
  for (int64_t i = rows; i > 0; --i) {
    const float on_across = i == 0 || i == rows ? model.goes_on_at_ends : on_l;
    const float* row_odds = &odds[own[i - 1] * width];
    const Eight own_scale = eight_at(&scales[i * kEight]);
    Eight diagonal = {}, across_s = {}, across_l = {};
    for (int64_t at = columns * kEight; at > 0; at -= kEight) {
      Eight down_s = eight_at(to_s + at), down_l = eight_at(to_l + at);
      Eight paired = stay * diagonal + open_s * (down_s + across_s) + open_l * (down_l + across_l);
      Eight closed_s = close_s * diagonal + kFloor, closed_l = close_l * diagonal + kFloor;
      if (i == rows) {
        const Eight ending = eight_at(&is_last[at]) / total;
        paired += end_m * ending, closed_s += end_s * ending, closed_l += end_l * ending;
      }
      across_s = closed_s + on_s * across_s, across_l = closed_l + on_across * across_l;
      eight_at(to_s + at) = (closed_s + on_s * down_s) * own_scale;
      eight_at(to_l + at) = (closed_l + eight_at(&on_down[at]) * down_l) * own_scale;
      diagonal = eight_at(to_pair + at);
      eight_at(to_pair + at) = paired * eight_at(row_odds + at) * own_scale;
      const Eight chances = paired * eight_at(&forward[i * width + at]);
      const auto likely = (EightHalves)(chances > kLeastLink);
      if (likely[0] | likely[1] | likely[2] | likely[3])
        for (int lane = 0; lane < count; ++lane)
          if (chances[lane] > kLeastLink && at / kEight <= sequences[others[lane]].size)
            links.add(x, i - 1, others[lane], at / kEight - 1, chances[lane]);
    }
  }
}

// Links sequence x with each of the `others`.
void link_letters(SequencesArg all, int64_t x, In<int64_t> others, PairModelArg model,
                  InOut<uint32_t, 3> links) {
  const Sequences sequences(all);
  nb::gil_scoped_release released;
  for (size_t start = 0; start < others.size(); start += kEight)
    link_eight(sequences, x, others.data() + start, std::min<size_t>(others.size() - start, kEight),
               model, {links, sequences});
}

// The links of x with each earlier sequence y, averaged with those by way of the `relays`. A relay
// that is x or y itself gives the direct links.
void relay_links(SequencesArg all, int64_t x, In<int64_t> relays, In<uint32_t, 3> old_links,
                 InOut<uint32_t, 3> new_links) {
  const Sequences sequences(all);
  nb::gil_scoped_release released;
  const Links<const uint32_t> links(old_links, sequences);
  const Links<uint32_t> relayed(new_links, sequences);
  std::vector<float> sums(1 << 16);
  std::vector<uint32_t> places;
  for (int64_t y = 0; y < x; ++y) {
    std::vector<int64_t> thirds;
    for (size_t r = 0; r < relays.size(); ++r)
      if (relays(r) != x && relays(r) != y) thirds.push_back(relays(r));
    const float scale = 1.0f / (thirds.size() + 2);
    for (int64_t i = 0; i < sequences[x].size; ++i) {
      const auto add = [&](const uint32_t* list, float weight) {
        for (int k = 0; k < kLinks; ++k) {
          const float chance = weight * chance_of(list[k]);
          if (chance < kLeastLink / 2) break;
          if (!sums[place_of(list[k])]) places.push_back(place_of(list[k]));
          sums[place_of(list[k])] += chance;
        }
      };
      add(links.of(x, i, y), 2);
      for (const int64_t z : thirds) {
        const uint32_t* list = links.of(x, i, z);
        for (int k = 0; k < kLinks && list[k]; ++k)
          add(links.of(z, place_of(list[k]), y), chance_of(list[k]));
      }
      for (const uint32_t j : places) {
        if (sums[j] * scale > kLeastLink) relayed.add(x, i, y, j, sums[j] * scale);
        sums[j] = 0;
      }
      places.clear();
    }
  }
}

// The merge of two groups of sequences with the most expected right pairs. `columns` has the column
// of each letter in the alignment of its group.
Out<uint8_t> align_by_links(SequencesArg all, In<uint32_t, 3> all_links, In<double> weights,
                            In<int64_t> columns, In<int64_t> firsts, In<int64_t> seconds,
                            int64_t rows, int64_t width) {
  const Sequences sequences(all);
  return to_numpy(without_gil([&] {
    const Links<const uint32_t> links(all_links, sequences);
    const MergeBand band(rows, width);
    const int64_t stride = band.stops[0];
    std::vector<float> sums(rows * stride);
    for (size_t b = 0; b < seconds.size(); ++b) {
      const int64_t y = seconds(b), *in_second = columns.data() + sequences.starts[y];
      for (size_t a = 0; a < firsts.size(); ++a) {
        const int64_t x = firsts(a), *in_first = columns.data() + sequences.starts[x];
        const float weight = weights(x) * weights(y);
        const uint32_t* list = links.of(x, 0, y);
        for (int64_t i = 0, size = sequences[x].size; i < size; ++i, list += kLinks) {
          float* row = &sums[in_first[i] * stride + 1];
          for (int k = 0; k < kLinks && list[k]; ++k)
            row[in_second[place_of(list[k])]] += weight * chance_of(list[k]);
        }
      }
    }
    return best_merge(GapCosts(rows), GapCosts(width), band,
                      [&](int64_t i, int64_t, int64_t, float* scores) {
                        std::copy_n(&sums[(i - 1) * stride], stride, scores);
                      });
  }));
}

}  // namespace

void bind_posteriors(nb::module_& module) {
  using nb::arg;
  module.def("link_letters", &link_letters, arg(), arg(), arg(), arg(), arg().noconvert());
  module.def("relay_links", &relay_links, arg(), arg(), arg(), arg(), arg().noconvert());
  module.def("align_by_links", &align_by_links);
}

}  // namespace seqdist
