// Seeds: the canonical k-mers with a low hash, and those that two genomes share.
#include "genomes/genome.hpp"

namespace seqdist {
namespace {

// Any odd factor keeps different k-mers apart. The offset keeps a run of A from the lowest hash.
constexpr uint32_t kHashFactor = 0x9e3779b1, kHashOffset = 0x2545f491;

// Writes each contig to its place in `letters`, with one code for all letters that are no base.
// Gives the number of bases.
int64_t lay_out_contigs(SequencesArg contig_arg, In<int64_t> starts, InOut<uint8_t> letters) {
  const Sequences contigs(contig_arg);
  nb::gil_scoped_release released;
  int64_t bases = 0;
  for (int64_t k = 0; k < contigs.count; ++k) {
    const uint8_t* const codes = contigs[k].bytes;
    uint8_t* const out = letters.data() + starts(k);
    const int64_t size = contigs[k].size;
    uint32_t own = 0;
#pragma omp simd reduction(+ : own)
    for (int64_t i = 0; i < size; ++i) {
      const uint8_t code = codes[i];
      out[i] = code < kUnknownBit ? code : kUnknownBit;
      own += code < kUnknownBit;
    }
    bases += own;
  }
  return bases;
}

// Hashes a stretch at a time in loops that vectorise: first all 4-mers of each strand as bytes,
// then each k-mer from four of those. Only the few that are kept are checked for unknown letters.
auto sample_kmers(In<uint8_t> letter_arg, int length, uint32_t highest) {
  std::vector<uint64_t> keys;
  std::vector<uint32_t> places;
  without_gil([&] {
    constexpr int kStretch = 2048;
    const int64_t count = int64_t(letter_arg.size()) - 32;
    const uint32_t mask = (uint32_t{1} << 2 * length) - 1;
    const int spare = 32 - 2 * length;
    uint8_t forward[kStretch + 16], reverse[kStretch + 16], marks[kStretch + 64];
    uint32_t own[kStretch];
    const size_t expected = (count * (uint64_t{highest} + 1) >> 32) + count / 1024 + kStretch;
    keys.reserve(expected), places.reserve(expected);
    for (int64_t start = 0; start < count; start += kStretch) {
      const int size = std::min<int64_t>(kStretch, count - start);
      const uint8_t* const letters = letter_arg.data() + start;
#pragma omp simd
      for (int i = 0; i < size + 16; ++i) {
        const uint8_t a = letters[i] & 3, b = letters[i + 1] & 3;
        const uint8_t c = letters[i + 2] & 3, d = letters[i + 3] & 3;
        forward[i] = a + 4 * b + 16 * c + 64 * d;
        reverse[i] = ~(64 * a + 16 * b + 4 * c + d);
      }
#pragma omp simd
      for (int i = 0; i < size; ++i) {
        const auto joined = [](uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
          return a | b << 8 | c << 16 | d << 24;
        };
        const uint32_t ahead =
            joined(forward[i], forward[i + 4], forward[i + 8], forward[i + 12]) & mask;
        const uint32_t back =
            joined(reverse[i + 12], reverse[i + 8], reverse[i + 4], reverse[i]) >> spare;
        own[i] = (std::min(ahead, back) + kHashOffset) * kHashFactor;
        marks[i] = (own[i] <= highest) | (back < ahead) << 1;
      }
      std::fill_n(marks + size, 64, 0);
      int32_t chosen[kStretch + 4], *end = chosen;
      for (int word = 0; word < size; word += 64) {
        uint64_t bits = 0;
#pragma GCC unroll 4
        for (int lane = 0; lane < 64; lane += kPieceLanes) {
          bits |= byte_bits((Piece)((piece_at(marks + word + lane) & 1) == 1)) << lane;
        }
        end = list_bits(bits, word, end);
      }
      for (const int32_t* next = chosen; next < end; ++next) {
        const int i = *next;
        const uint64_t codes = eight_letters(letters + i) | eight_letters(letters + i + length - 8);
        if (codes & kUnknownBit * kEachByte) continue;
        keys.push_back(uint64_t{own[i]} << 32 | places.size());
        places.push_back(2 * (start + i) + (marks[i] >> 1));
      }
    }
  });
  return std::tuple(to_numpy(std::move(keys)), to_numpy(std::move(places)));
}

// See GenomeSeeds in engine/genomes/genome.py.
struct SeedsArg {
  In<uint32_t> hashes, ranks, places;
  int length;
  SEQDIST_FIELDS(hashes, ranks, places, length)
};

constexpr uint32_t kNoPartner = ~uint32_t{0};

// Calls body(rank, partner) for each unique seed of `first` up to a hash, with its rank in
// `second`. In a merge each step would wait for the one before, so the hashes are looked up.
template <class Body>
void find_partners(const SeedsArg& first, const SeedsArg& second, uint32_t highest, Body&& body) {
  const uint32_t *const a = first.hashes.data(), *const b = second.hashes.data();
  const size_t b_end = std::upper_bound(b, b + second.hashes.size(), highest) - b;
  if (!b_end) return;
  const size_t a_end = std::upper_bound(a, a + first.hashes.size(), b[b_end - 1]) - a;
  // For the leading bits of a hash, the first seed that has them, or else the last of all.
  int shift = 0;
  while (b[b_end - 1] >> shift > 3 * b_end) ++shift;
  std::vector<uint32_t> starts((b[b_end - 1] >> shift) + 1, b_end - 1);
  for (size_t j = b_end; j-- > 0;) starts[b[j] >> shift] = j;
  const uint32_t *const a_ranks = first.ranks.data(), *const b_ranks = second.ranks.data();
  for (size_t i = 0; i < a_end; ++i) {
    const uint32_t hash = a[i];
    size_t j = starts[hash >> shift];
    j += b[j] < hash, j += b[j] < hash;
    while (b[j] < hash) ++j;
    body(a_ranks[i], b_ranks[j] | -uint32_t{b[j] != hash});
  }
}

auto shared_seeds(SeedsArg first, SeedsArg second) {
  std::vector<uint32_t> firsts, seconds;
  without_gil([&] {
    std::vector<uint32_t> partners(first.places.size(), kNoPartner);
    size_t count = 0;
    find_partners(first, second, ~uint32_t{0}, [&](uint32_t rank, uint32_t partner) {
      partners[rank] = partner, count += partner != kNoPartner;
    });
    firsts.resize(count + 1), seconds.resize(count + 1);
    const uint32_t *const own = first.places.data(), *const other = second.places.data();
    for (size_t rank = 0, k = 0; rank < partners.size(); ++rank) {
      firsts[k] = own[rank], seconds[k] = partners[rank];
      k += partners[rank] != kNoPartner;
    }
    firsts.pop_back(), seconds.pop_back();
    // Only now, when relatives' seeds come nearly in order, and so without cache misses.
    for (size_t k = 0; k < count; ++k) {
      seconds[k] = other[seconds[k]] ^ firsts[k] % 2, firsts[k] /= 2;
    }
  });
  return std::tuple(to_numpy(std::move(firsts)), to_numpy(std::move(seconds)));
}

int64_t count_similar_flanks(GenomeArg first, GenomeArg second, SeedsArg first_seeds,
                             SeedsArg second_seeds, uint32_t highest, int most) {
  nb::gil_scoped_release released;
  const int length = first_seeds.length;
  int64_t count = 0;
  find_partners(first_seeds, second_seeds, highest, [&](uint32_t rank, uint32_t partner) {
    if (partner == kNoPartner) return;
    const uint32_t place = first_seeds.places(rank), other_place = second_seeds.places(partner);
    const Strand own = Strand::of(first, false).after(place / 2);
    const Strand other = Strand::of(second, false).after(other_place / 2);
    const bool reverse = (place ^ other_place) % 2;
    count += has_similar_flank(own, reverse ? other.after(length).turned() : other, length, most);
  });
  return count;
}

}  // namespace

void bind_sampling(nb::module_& module) {
  module.def("lay_out_contigs", &lay_out_contigs, nb::arg(), nb::arg(), nb::arg().noconvert());
  module.def("sample_kmers", &sample_kmers);
  module.def("shared_seeds", &shared_seeds);
  module.def("count_similar_flanks", &count_similar_flanks);
}

}  // namespace seqdist
