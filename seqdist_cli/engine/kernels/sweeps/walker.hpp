// The walk back through a traced batch, one lane at a time, by the tie rule.
#pragma once

#include "common/runs.hpp"
#include "sweeps/sweep.hpp"

namespace seqdist {

struct LanePaths {
  std::vector<int64_t> scores, starts, stops, run_counts;
  std::vector<uint8_t> operations;
  std::vector<int64_t> lengths;

  // Guesses from the paths so far. Growing by steps would touch twice as many fresh pages.
  void make_room_for(size_t paths) {
    const size_t runs = std::min<size_t>(lengths.size() * paths / scores.size() * 3 / 2, 1 << 20);
    operations.reserve(runs), lengths.reserve(runs);
  }
};

template <class Lane>
class Walker {
  using Bytes = Vector<uint8_t>;

 public:
  Walker(const Sweep<Lane>& sweep, LanePaths& paths)
      : sweep_(sweep), table_(sweep.table), paths_(paths) {}

  // From `stop` to a border or, if local, until `best` is accounted for. A walk that leaves the
  // traced part of the band gives no runs, and starts in row -1; `best` is then its score.
  void walk(int lane, Cell stop, int64_t best) {
    // Whole vectors are read and written, so each array has a margin on both sides.
    query_ = with_margins(queries_, stop.row), target_ = with_margins(targets_, stop.column);
    std::memcpy(query_, sweep_.queries[lane].bytes, stop.row);
    std::memcpy(target_, sweep_.targets[lane].bytes, stop.column);
    end_ = with_margins(columns_, stop.row + stop.column) + stop.row + stop.column;
    *end_ = 0;
    const Walked walked =
        table_.gap_open ? follow<true>(lane, stop, best) : follow<false>(lane, stop, best);
    const int64_t of_runs = add_runs(walked.column);
    paths_.scores.push_back(walked.start.row < 0 ? best : walked.score + of_runs);
    paths_.starts.push_back(walked.start.row), paths_.starts.push_back(walked.start.column);
    paths_.stops.push_back(stop.row), paths_.stops.push_back(stop.column);
  }

 private:
  // With a uniform table, the score lacks that of the pairings, which their runs tell.
  struct Walked {
    Cell start;
    const uint8_t* column;
    int64_t score;
  };

  static uint8_t* with_margins(std::vector<uint8_t>& bytes, size_t size) {
    if (bytes.size() <= size + 2 * kVectorBytes) bytes.resize(size + 2 * kVectorBytes + 1);
    return bytes.data() + kVectorBytes;
  }

  template <bool Affine>
  Walked follow(int lane, Cell stop, int64_t best) const {
    constexpr int kColumns = Affine ? 4 : 8, kBits = Affine ? 4 : 2;
    const uint8_t *const query = query_, *const target = target_;
    const int64_t* const pairings = table_.pairings.data();
    const int64_t* const deletions = table_.deletion_losses.data();
    const int64_t* const insertions = table_.insertion_losses.data();
    const int64_t letters = table_.pairings.shape(1), open = table_.gap_open;
    const auto* const blocks = sweep_.blocks.data();
    const uint8_t* const trace =
        reinterpret_cast<const uint8_t*>(sweep_.trace) + lane * sizeof(Lane);
    const bool is_local = table_.local, is_uniform = table_.is_uniform;

    uint8_t *column = end_, following = 0;
    int64_t i = stop.row, j = stop.column, score = 0, unwritten = 0;
    // Writes the columns of the pairings that were passed since the last gap.
    const auto write_pairings = [&] {
      for (int64_t left = unwritten; left > 0; left -= kVectorBytes) {
        const int64_t at = left - kVectorBytes;
        const Bytes operations = load(query + i + at) == load(target + j + at)
                                     ? splat<uint8_t>(kMatch)
                                     : splat<uint8_t>(kMismatch);
        std::memcpy(column - unwritten + at, &operations, kVectorBytes);
      }
      for (int64_t k = 0; k < unwritten && !is_local && !is_uniform; ++k) {
        score += pairings[query[i + k] * letters + target[j + k]];
      }
      column -= std::exchange(unwritten, 0);
    };
    const auto delete_letter = [&] {
      score -= deletions[query[--i]] + (following != kDeletion) * open;
      *--column = following = kDeletion;
    };
    const auto insert_letter = [&] {
      score -= insertions[target[--j]] + (following != kInsertion) * open;
      *--column = following = kInsertion;
    };
    while (i > 0 && j > 0 && !(is_local && score == best)) {
      const size_t c = size_t(j - 1) % kColumns;
      const auto& block = blocks[size_t(j - 1) / kColumns];
      if (i <= block.traced_top || i > block.traced_bottom) return {{-1, 0}, end_, 0};
      const uint8_t* const row = trace + (block.trace_start + i - 1) * 2 * kVectorBytes;
      const auto bits_at = [row](int up, size_t c) {
        return row[(int(c / (kColumns / 2)) - 2 * up) * kVectorBytes] >> c % (kColumns / 2) * kBits;
      };
      // Most of a path is pairings, so those of a whole block are tried at once.
      if (c == kColumns - 1 && !following && !is_local && i - kColumns >= block.traced_top) {
        int all = kPairingIsBest;
#pragma GCC unroll 8
        for (int up = 0; up < kColumns; ++up) all &= bits_at(up, kColumns - 1 - up);
        if (all) {
          i -= kColumns, j -= kColumns, unwritten += kColumns;
          continue;
        }
      }
      const int bits = bits_at(0, c);
      const bool deletes = Affine && following == kDeletion && bits & kDeletionGoesOn;
      const bool inserts = Affine && following == kInsertion && !(bits & kInsertionMayOpen);
      if (!deletes && !inserts && bits & kPairingIsBest) {
        --i, --j, ++unwritten, following = 0;
        if (is_local) score += pairings[query[i] * letters + target[j]];
        continue;
      }
      write_pairings();
      deletes || (!inserts && bits & kDeletionIsBest) ? delete_letter() : insert_letter();
    }
    write_pairings();
    // Along a border that is not free, one gap leads to the corner.
    while (!is_local && !table_.free_query && i > 0) delete_letter();
    while (!is_local && !table_.free_target && j > 0) insert_letter();
    return {{i, j}, column, score};
  }

  // Gives the score of their pairings, if the table is uniform.
  int64_t add_runs(const uint8_t* columns) {
    const int64_t size = end_ - columns;
    if (lengths_.size() < size_t(size)) lengths_.resize(size), operations_.resize(size);
    int64_t* const lengths = lengths_.data();
    uint8_t* const operations = operations_.data();
    int64_t runs = 0, done = 0, matches = 0, mismatches = 0;
    for (int64_t first = 0; first < size; first += kVectorBytes) {
      uint64_t are_last = byte_bits(load(columns + first) != load(columns + first + 1));
      if (size - first < kVectorBytes) are_last &= (uint64_t{1} << (size - first)) - 1;
      for (; are_last; are_last &= are_last - 1, ++runs) {
        const int64_t last = first + __builtin_ctzll(are_last);
        const int64_t length = lengths[runs] = last + 1 - std::exchange(done, last + 1);
        const uint8_t operation = operations[runs] = columns[last];
        matches += length * (operation == kMatch), mismatches += length * (operation == kMismatch);
      }
    }
    paths_.lengths.insert(paths_.lengths.end(), lengths, lengths + runs);
    paths_.operations.insert(paths_.operations.end(), operations, operations + runs);
    paths_.run_counts.push_back(runs);
    if (!table_.is_uniform) return 0;
    return matches * table_.pairings(0, 0) + mismatches * table_.pairings(0, table_.mismatched);
  }

  const Sweep<Lane>& sweep_;
  const LaneTableArg& table_;
  LanePaths& paths_;
  std::vector<uint8_t> queries_, targets_, columns_, operations_;
  std::vector<int64_t> lengths_;
  uint8_t *query_ = nullptr, *target_ = nullptr, *end_ = nullptr;
};

}  // namespace seqdist
