// Vectors of the widest size that this build's instruction set has.
#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace seqdist {

#if defined(__AVX512BW__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

template <class Lane>
struct VectorOf {
  typedef Lane type __attribute__((vector_size(kVectorBytes)));
};

template <class Lane>
using Vector = typename VectorOf<Lane>::type;

template <class Lane>
constexpr int kLanes = kVectorBytes / sizeof(Lane);

template <class Lane>
inline Vector<Lane> splat(int64_t value) {
  return Vector<Lane>{} + static_cast<Lane>(value);
}

template <class Lane>
inline Vector<Lane> load(const Lane* address) {
  Vector<Lane> vector;
  std::memcpy(&vector, address, sizeof vector);
  return vector;
}

template <class V>
inline V larger(V a, V b) {
  return a > b ? a : b;
}

template <class V>
inline V smaller(V a, V b) {
  return a < b ? a : b;
}

// The larger of a + b and half the lane's range, for an `a` from there on and a signed b. That
// half is the least signed value, so one saturating addition does it. The sum must not overflow.
template <class V>
inline V add_above_half(V a, V b) {
  constexpr int kBytes = sizeof a[0];
#if defined(__AVX512BW__)
  if constexpr (kBytes == 1) return (V)_mm512_adds_epi8((__m512i)a, (__m512i)b);
  if constexpr (kBytes == 2) return (V)_mm512_adds_epi16((__m512i)a, (__m512i)b);
#elif defined(__AVX2__)
  if constexpr (kBytes == 1) return (V)_mm256_adds_epi8((__m256i)a, (__m256i)b);
  if constexpr (kBytes == 2) return (V)_mm256_adds_epi16((__m256i)a, (__m256i)b);
#endif
  return larger(a + b, (V{} + 1) << (8 * kBytes - 1));
}

// Hides where a value came from. GCC would rewrite a - (b - c) as a + (c - b), which costs an
// operation when b - c is needed anyway.
template <class V>
inline V opaque(V vector) {
#if defined(__x86_64__)
  asm("" : "+v"(vector));
#elif defined(__aarch64__)
  asm("" : "+w"(vector));
#endif
  return vector;
}

// Whether any bit is set.
template <class V>
inline bool any(V vector) {
#if defined(__AVX512BW__)
  return _mm512_test_epi64_mask((__m512i)vector, (__m512i)vector);
#elif defined(__AVX2__)
  return !_mm256_testz_si256((__m256i)vector, (__m256i)vector);
#else
  const auto halves = (Vector<uint64_t>)vector;
  return halves[0] | halves[1];
#endif
}

// Bit k says whether the comparison `mask` holds in byte k.
template <class Mask>
inline uint64_t byte_bits(Mask mask) {
#if defined(__AVX2__)
  if constexpr (sizeof mask == 64) {
    return _mm512_movepi8_mask((__m512i)mask);
  } else {
    return uint32_t(_mm256_movemask_epi8((__m256i)mask));
  }
#elif defined(__SSE2__)
  return _mm_movemask_epi8((__m128i)mask);
#else
  // The product gathers the lowest bit of each byte in the top byte.
  const auto halves = ((Vector<uint64_t>)mask & 0x0101010101010101) * 0x0102040810204080 >> 56;
  return halves[0] | halves[1] << 8;
#endif
}

// Calls body(lane) for each lane in which the comparison `mask` holds.
template <class V, class Body>
inline void for_each_lane(V mask, Body&& body) {
  for (uint64_t bits = byte_bits(mask & 255); bits; bits &= bits - 1) {
    body(__builtin_ctzll(bits) / sizeof mask[0]);
  }
}

// Moves each byte's bits down by one, and sets its top bit where the comparison `mask` holds.
// The lowest bits must be clear, as they are in the first 8 steps from zero.
template <class Mask>
inline Vector<uint8_t> shift_in(Vector<uint8_t> bits, Mask mask) {
#if defined(__AVX512BW__)
  return (Vector<uint8_t>)_mm512_avg_epu8((__m512i)bits, (__m512i)mask);
#elif defined(__AVX2__)
  return (Vector<uint8_t>)_mm256_avg_epu8((__m256i)bits, (__m256i)mask);
#elif defined(__SSE2__)
  return (Vector<uint8_t>)_mm_avg_epu8((__m128i)bits, (__m128i)mask);
#else
  return bits >> 1 | ((Vector<uint8_t>)mask & 128);
#endif
}

template <class V>
inline bool any_at_most(V values, V bounds) {
#if defined(__AVX512BW__)
  if constexpr (sizeof values[0] == 1)
    return _mm512_cmple_epu8_mask((__m512i)values, (__m512i)bounds);
#endif
  return any(values <= bounds);
}

// Lane l takes the value of lane l + 1; the last lane becomes zero.
template <class Lane>
inline Vector<Lane> shift_down(Vector<Lane> vector) {
#if defined(__AVX512BW__)
  const auto bits = (__m512i)vector;
  if constexpr (sizeof(Lane) == 8)
    return (Vector<Lane>)_mm512_maskz_alignr_epi64(0x7f, bits, bits, 1);
  const auto next_quarter = _mm512_maskz_alignr_epi64(0x3f, bits, bits, 2);
  return (Vector<Lane>)_mm512_alignr_epi8(next_quarter, bits, sizeof(Lane));
#elif defined(__AVX2__)
  const auto bits = (__m256i)vector;
  const auto next_half = _mm256_permute2x128_si256(bits, bits, 0x81);
  return (Vector<Lane>)_mm256_alignr_epi8(next_half, bits, sizeof(Lane));
#elif defined(__SSE2__)
  return (Vector<Lane>)_mm_srli_si128((__m128i)vector, sizeof(Lane));
#else
  Vector<Lane> shifted = {};
  for (int lane = 1; lane < kLanes<Lane>; ++lane) shifted[lane - 1] = vector[lane];
  return shifted;
#endif
}

#if defined(__AVX2__)
constexpr bool kCanLookUp = true;
#else
constexpr bool kCanLookUp = false;
#endif

// Each byte becomes table[byte], or zero if its top bit is set. The 16 entries of the table must
// repeat through the vector. Defined only where kCanLookUp.
template <class V>
V look_up(V table, V indices)
#if defined(__AVX512BW__)
{
  return (V)_mm512_shuffle_epi8((__m512i)table, (__m512i)indices);
}
#elif defined(__AVX2__)
{
  return (V)_mm256_shuffle_epi8((__m256i)table, (__m256i)indices);
}
#else
    ;
#endif

// The same for a table of 32 entries in two halves, and bytes below 32.
template <class V>
inline V look_up(V lower, V upper, V indices) {
  // Adding 0x70 sets the top bit of each byte that belongs to the upper half.
  return look_up(lower, indices + 0x70) | look_up(upper, indices - 16);
}

// Calls `body` with a zero of the unsigned type that has `bytes` bytes.
template <class Body>
inline auto with_lane_type(int bytes, Body&& body) {
  switch (bytes) {
    case 1:
      return body(uint8_t{});
    case 2:
      return body(uint16_t{});
    case 4:
      return body(uint32_t{});
    case 8:
      return body(uint64_t{});
  }
  throw std::invalid_argument("a lane has 1, 2, 4 or 8 bytes");
}

}  // namespace seqdist
