// Affine DP over 64 diagonals, from the end of one exact run to the end of the next.
//
// A step fills one antidiagonal, which crosses every second diagonal: 32 cells, a byte each.
// After s steps, lane l is the cell that has passed s / 2 + 16 - l letters of the first genome
// and the rest of the s letters of the second. A pairing stays in its lane, two steps on. A gap
// letter takes one step, and on every other step it moves to the next lane.
#pragma once

#include "genomes/genome.hpp"

namespace seqdist {

// See ExtensionRules in engine/genomes/alignment.py. A match scores 1.
struct RulesArg {
  int mismatch, gap_open, gap_extend, exact_run, walk_drop, final_drop, longest_bridge;
  int flank_mismatches, deepest_cover;
  SEQDIST_FIELDS(mismatch, gap_open, gap_extend, exact_run, walk_drop, final_drop, longest_bridge,
                 flank_mismatches, deepest_cover)
};

// Two sequences from some pair of letters on.
struct Ahead {
  Strand first, second;
  int64_t first_left, second_left;

  Ahead after(int64_t i, int64_t j) const {
    return {first.after(i), second.after(j), first_left - i, second_left - j};
  }
};

// The band is as wide on every instruction set, so that all find the same alignments.
constexpr int kBandLanes = 32, kPieces = kBandLanes / kPieceLanes;

inline bool any_set(Piece piece) {
#if defined(__AVX2__)
  return !_mm256_testz_si256((__m256i)piece, (__m256i)piece);
#else
  return any(piece);
#endif
}

class Bridge {
 public:
  explicit Bridge(const RulesArg& rules)
      : rules_(rules), trace_((2 * rules.longest_bridge + 3) * kPieces) {}

  // Seeks the next exact run. The best score so far lies `deficit` above that of the start.
  // On success, `blocks` has the way there, last block first, and `gain` is its score.
  bool cross(const Ahead& ahead, int deficit) {
    Row older = {}, old = {}, deleting = {}, inserting = {}, runs[2] = {};
    old.pieces[kCentre / kPieceLanes][kCentre % kPieceLanes] = kStart;
    for (int p = 0; p < kPieces; ++p) {
      deleting.pieces[p] = inserting.pieces[p] =
          less(old.pieces[p], rules_.gap_open + rules_.gap_extend);
    }
    const Piece none = {}, open = none + uint8_t(rules_.gap_open),
                extend = none + uint8_t(rules_.gap_extend);
    const Piece loss = none + uint8_t(rules_.mismatch), win = loss + 1,
                run = none + uint8_t(rules_.exact_run);
    const Strand mirror = ahead.first.turned(), second = ahead.second;
    int zero = kStart, best = kStart + deficit;

    const auto step = [&](auto odd, int s) __attribute__((always_inline)) {
      constexpr bool kOdd = decltype(odd)::value;
      const Row from_above = kOdd ? moved<1>(deleting) : deleting;
      const Row from_left = kOdd ? inserting : moved<-1>(inserting);
      Row ends;
      Piece any_end = {};
#pragma GCC unroll 2
      for (int p = 0; p < kPieces; ++p) {
        const Piece a = mirror.piece(-s / 2 - kCentre + p * kPieceLanes) ^ 3;
        const Piece equal =
            same_bases(a, second.piece((s + 1) / 2 - kCentre - 1 + p * kPieceLanes));
        const Piece paired = larger(older.pieces[p] + (equal & win), loss) - loss;
        const Piece d = from_above.pieces[p], i = from_left.pieces[p];
        const Piece value = larger(larger(paired, d), i), opened = larger(value, open) - open;
        const Piece next_d = larger(d, opened), next_i = larger(i, opened);
        const Piece is_paired = (Piece)(value == paired);
        trace_[s * kPieces + p] = (is_paired & kPaired) | ((Piece)(value == d) & kDeleted) |
                                  ((Piece)(next_d == d) & kDeletionGoesOn) |
                                  ((Piece)(next_i == i) & kInsertionGoesOn);
        deleting.pieces[p] = larger(next_d, extend) - extend;
        inserting.pieces[p] = larger(next_i, extend) - extend;
        older.pieces[p] = old.pieces[p], old.pieces[p] = value;
        Piece& own = runs[kOdd].pieces[p];
        own = smaller(own + 1, run) & equal;
        any_end |= ends.pieces[p] = (Piece)(own == run) & is_paired & value;
      }
      if (__builtin_expect(!any_set(any_end), true)) return -1;
      const int top = highest(old, older);
      uint8_t lanes[kBandLanes];
      std::memcpy(lanes, &ends, sizeof lanes);
      const int lane = std::find(lanes, lanes + kBandLanes, top) - lanes;
      gain = top - zero;
      return lane < kBandLanes ? lane : -1;
    };

    const int64_t room = std::min(ahead.first_left, ahead.second_left) + kCentre;
    const int steps = 2 * std::min<int64_t>(rules_.longest_bridge, room);
    for (int s = 1; s < steps; s += 2) {
      if (const int lane = step(std::true_type{}, s); lane >= 0) return walk_back(ahead, s, lane);
      if (const int lane = step(std::false_type{}, s + 1); lane >= 0)
        return walk_back(ahead, s + 1, lane);
      if (s % kStepsBetweenChecks != kStepsBetweenChecks - 1) continue;
      const int top = highest(old, older);
      best = std::max(best, top);
      if (top <= best - rules_.final_drop) return false;
      if (top < kHighest) continue;
      for (Row* row : {&older, &old, &deleting, &inserting}) {
        for (Piece& piece : row->pieces) piece = less(piece, kHighest - kStart);
      }
      zero -= kHighest - kStart, best -= kHighest - kStart;
    }
    return false;
  }

  std::vector<Block> blocks;
  int gain = 0;

 private:
  // From the start there is room below for the final drop and a gap across the whole band.
  static constexpr int kCentre = kBandLanes / 2, kStart = 140, kHighest = 220,
                       kStepsBetweenChecks = 8;
  static constexpr uint8_t kPaired = 1, kDeleted = 2, kDeletionGoesOn = 4, kInsertionGoesOn = 8;

  struct Row {
    Piece pieces[kPieces];
  };

  static Piece less(Piece piece, uint8_t amount) {
    return larger(piece, Piece{} + amount) - amount;
  }

  template <int From, size_t... Lane>
  static Piece window(Piece low, Piece high, std::index_sequence<Lane...>) {
    return __builtin_shufflevector(low, high, (From + Lane)...);
  }

  // Lane l takes the value of lane l + By, or 0.
  template <int By>
  static Row moved(const Row& row) {
    constexpr auto kAll = std::make_index_sequence<kPieceLanes>();
    constexpr int kFrom = By > 0 ? 1 : kPieceLanes - 1;
    Row result = {};
#pragma GCC unroll 2
    for (int p = 0; p < kPieces; ++p) {
      const int low = p - (By < 0), high = low + 1;
      if (low >= 0) result.pieces[p] |= window<kFrom>(row.pieces[low], Piece{}, kAll);
      if (high < kPieces) result.pieces[p] |= window<kFrom>(Piece{}, row.pieces[high], kAll);
    }
    return result;
  }

  static int highest(const Row& one, const Row& other) {
    Piece piece = {};
    for (int p = 0; p < kPieces; ++p) piece = larger(piece, larger(one.pieces[p], other.pieces[p]));
    uint8_t lanes[kPieceLanes], top = 0;
    std::memcpy(lanes, &piece, sizeof lanes);
#pragma omp simd reduction(max : top)
    for (int lane = 0; lane < kPieceLanes; ++lane) top = lanes[lane] > top ? lanes[lane] : top;
    return top;
  }

  bool walk_back(const Ahead& ahead, int steps, int lane) {
    int i = steps / 2 + kCentre - lane, j = steps - i;
    if (i > ahead.first_left || j > ahead.second_left) return false;
    blocks.clear();
    const uint8_t* const trace = reinterpret_cast<const uint8_t*>(trace_.data());
    for (uint8_t gap = 0; i > 0 && j > 0;) {
      const uint8_t bits = trace[(i + j) * kBandLanes + (i + j) / 2 + kCentre - i];
      if (!(bits & gap))
        gap = bits & kPaired ? 0 : bits & kDeleted ? kDeletionGoesOn : kInsertionGoesOn;
      i -= gap != kInsertionGoesOn, j -= gap != kDeletionGoesOn;
      if (gap) continue;
      if (blocks.empty() || blocks.back().first != i + 1 || blocks.back().second != j + 1) {
        blocks.push_back({});
      }
      blocks.back() = {i, j, blocks.back().length + 1};
    }
    return !blocks.empty();
  }

  const RulesArg rules_;
  std::vector<Piece> trace_;
};

}  // namespace seqdist
