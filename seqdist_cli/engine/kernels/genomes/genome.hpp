// A genome as the kernels see it; engine/genomes/genome.py lays it out.
#pragma once

#include "common/arrays.hpp"
#include "common/simd.hpp"

namespace seqdist {

// Bases are 0 to 3, so that x ^ 3 is the complement. A code with this bit is no base.
constexpr uint8_t kUnknownBit = 4;
constexpr uint64_t kEachByte = 0x0101010101010101;

// Contig i is letters[starts[i]:stops[i]]. Unknown letters lie between the contigs, and enough of
// them at both ends that no kernel reads past the array.
struct GenomeArg {
  In<uint8_t> letters;
  In<int64_t> starts, stops;
  SEQDIST_FIELDS(letters, starts, stops)
};

// Stretches without a gap. Alignment k has the blocks from bounds[k] to bounds[k + 1]. If it is
// `reverse`, the second genome's positions count along its reverse complement.
struct BlocksArg {
  In<int64_t> firsts, seconds, lengths, bounds;
  In<uint8_t> reverse;
  SEQDIST_FIELDS(firsts, seconds, lengths, bounds, reverse)
};

struct Block {
  int64_t first, second, length;
};

struct Blocks {
  std::vector<int64_t> firsts, seconds, lengths, bounds = {0};
  std::vector<uint8_t> reverse;

  void add(const std::vector<Block>& alignment, bool is_reverse) {
    for (const Block block : alignment) {
      firsts.push_back(block.first), seconds.push_back(block.second);
      lengths.push_back(block.length);
    }
    bounds.push_back(firsts.size()), reverse.push_back(is_reverse);
  }

  auto release() {
    return std::tuple(to_numpy(std::move(firsts)), to_numpy(std::move(seconds)),
                      to_numpy(std::move(lengths)), to_numpy(std::move(bounds)),
                      to_numpy(std::move(reverse)));
  }
};

inline uint64_t eight_letters(const uint8_t* letters) {
  uint64_t word;
  std::memcpy(&word, letters, sizeof word);
  return word;
}

// Eight letters of the reverse complement, from the letter at `last` backward.
inline uint64_t eight_reversed(const uint8_t* last) {
  return __builtin_bswap64(eight_letters(last - 7)) ^ 3 * kEachByte;
}

constexpr int kPieceLanes = std::min(kVectorBytes, 32);
typedef uint8_t Piece __attribute__((vector_size(kPieceLanes)));

inline Piece piece_at(const uint8_t* letters) {
  Piece piece;
  std::memcpy(&piece, letters, sizeof piece);
  return piece;
}

// A piece of the reverse complement, from the letter at `last` backward.
inline Piece reversed_piece(const uint8_t* last) {
#if defined(__AVX2__)
  const auto backward = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const auto halves =
      _mm256_shuffle_epi8((__m256i)piece_at(last - 31), _mm256_broadcastsi128_si256(backward));
  return (Piece)_mm256_permute4x64_epi64(halves, 0x4e) ^ 3;
#else
  return (Piece)Vector<uint64_t>{eight_reversed(last), eight_reversed(last - 8)};
#endif
}

inline Piece same_bases(Piece first, Piece second) {
  return (Piece)(((first ^ second) | (first & kUnknownBit)) == 0);
}

// A genome from some letter on. If `reverse`, it is read backward and complemented.
struct Strand {
  const uint8_t* origin;
  bool reverse;

  static Strand of(const GenomeArg& genome, bool reverse) {
    return {genome.letters.data() + (reverse ? genome.letters.size() - 1 : 0), reverse};
  }

  Strand after(int64_t count) const { return {reverse ? origin - count : origin + count, reverse}; }

  // The other strand, from the letter before this one backward.
  Strand turned() const { return {after(-1).origin, !reverse}; }

  uint8_t operator[](int64_t at) const { return *after(at).origin ^ 3 * reverse; }

  Piece piece(int64_t at) const {
    return reverse ? reversed_piece(origin - at) : piece_at(origin + at);
  }
};

// A bit for each of the 64 letters from `at` on that are not the same base in both.
__attribute__((always_inline)) inline uint64_t unequal_bases(Strand first, Strand second,
                                                             int64_t at) {
  // Genomes outgrow the cache, and a walk branches too often for the processor to read ahead.
  constexpr int64_t kAhead = 1024;
  __builtin_prefetch(first.after(at + kAhead).origin),
      __builtin_prefetch(second.after(at + kAhead).origin);
  uint64_t bits = 0;
#pragma GCC unroll 4
  for (int lane = 0; lane < 64; lane += kPieceLanes) {
    bits |= byte_bits(same_bases(first.piece(at + lane), second.piece(at + lane))) << lane;
  }
  return ~bits;
}

// Writes `offset` plus the place of each set bit, and gives the end. Most words have at most four,
// which are written without a branch, so up to four entries past the end are overwritten.
inline int32_t* list_bits(uint64_t bits, int32_t offset, int32_t* out) {
  int32_t* const end = out + __builtin_popcountll(bits);
  do {
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k, bits &= bits - 1) {
      *out++ = offset + __builtin_ctzll(bits | uint64_t{1} << 63);
    }
  } while (bits);
  return end;
}

// Whether the seed at which both strands start has at most `most` mismatches in the 32 letters on
// one of its sides.
inline bool has_similar_flank(Strand first, Strand second, int length, int most) {
  return __builtin_popcountll(unequal_bases(first, second, length) << 32) <= most ||
         __builtin_popcountll(unequal_bases(first, second, -32) << 32) <= most;
}

}  // namespace seqdist
