// The letters of a batch of pairs, one pair to a lane, as the gains of one block of columns.
#pragma once

#include "common/arrays.hpp"
#include "common/transpose.hpp"

namespace seqdist {

// See LaneTable in batches/lane_table.py. The last letter pads sequences that end early.
struct LaneTableArg {
  In<int64_t, 2> gains, pairings;
  In<int64_t> deletion_losses, insertion_losses;
  int64_t gap_open, step, floor, ceiling, rows_at_once, mismatched;
  int lane_bytes;
  bool free_target, free_query, local, rounds_borders, is_uniform, are_gaps_uniform;
  SEQDIST_FIELDS(gains, pairings, deletion_losses, insertion_losses, gap_open, step, floor, ceiling,
                 rows_at_once, lane_bytes, free_target, free_query, local, rounds_borders,
                 is_uniform, are_gaps_uniform, mismatched)

  // What a gap of these letters loses, besides its opening.
  int64_t deleting(const uint8_t* letters, int64_t count) const {
    return loss_of(deletion_losses.data(), letters, count);
  }
  int64_t inserting(const uint8_t* letters, int64_t count) const {
    return loss_of(insertion_losses.data(), letters, count);
  }

  int64_t loss_of(const int64_t* losses, const uint8_t* letters, int64_t count) const {
    if (are_gaps_uniform) return count * losses[0];
    int64_t sum = 0;
    for (int64_t k = 0; k < count; ++k) sum += losses[letters[k]];
    return sum;
  }
};

template <class Lane>
class LaneGains {
  using V = Vector<Lane>;
  static constexpr int kWidth = kLanes<Lane>;
  // A code stands in every byte of its lane, so that each byte can look up its part of a value.
  static constexpr Lane kEveryByte = Lane(~Lane{0}) / 255;

 public:
  static constexpr int64_t kRowsInCache = 64;

  LaneGains(const LaneTableArg& table, int columns)
      : columns_(columns),
        stride_(columns + table.local),
        letters_(table.gains.shape(0)),
        is_local_(table.local),
        by_shuffle_(kCanLookUp && letters_ <= 32),
        table_(table),
        values_((letters_ + 1) * letters_) {
    // One row for each query letter, and a last one with the losses of the target's letters.
    std::copy_n(table.gains.data(), letters_ * letters_, values_.begin());
    for (int code = 0; code < letters_; ++code) {
      values_[letters_ * letters_ + code] = table.insertion_losses(code) / table.step;
      deletion_losses_.push_back(table.deletion_losses(code) / table.step);
    }
    if (by_shuffle_) lay_out_shuffles();
  }

  void set_pairs(const Letters* queries, const Letters* targets, int count, int64_t rows,
                 int64_t columns, bool pads_queries) {
    is_shared_ = std::all_of(queries, queries + count, [&](const Letters& query) {
      return query.bytes == queries->bytes && (!pads_queries || query.size == rows);
    });
    patched_.clear();
    grow(target_codes_, columns + 32), grow(query_codes_, rows + 16);
    lay_out(targets, count, columns + columns_, letters_ - 1, target_codes_.data());
    offsets_.resize(rows);
    rows_in_table_ = rows;
    grow(rows_, (letters_ + rows + kRowsInCache) * stride_);
    query_ = queries->bytes;
    bool is_present[256] = {};
    if (is_shared_) {
      for (int64_t i = 0; i < rows; ++i) is_present[query_[i]] = true;
    } else {
      lay_out(queries, count, rows, letters_ - 1, query_codes_.data());
      if (!is_compared()) find_groups(queries, count);
      for (int code = 0; code < letters_ - (!is_local_ && groups_.empty()) && !is_compared();
           ++code) {
        is_present[code] = std::any_of(query_codes_.begin(), query_codes_.begin() + rows,
                                       [&](V codes) { return any(is_code(codes, code)); });
      }
    }
    present_.clear();
    for (int code = 0; code < letters_; ++code) {
      if (is_present[code]) present_.push_back(code);
      if (is_local_) rows_[code * stride_ + columns_] = splat<Lane>(deletion_losses_[code]);
    }
    for (int64_t i = 0; i < rows; ++i)
      offsets_[i] = (is_shared_ ? query_[i] : letters_ + i) * stride_;
  }

  // Prepares the query's letters from `top` to `bottom` against the block that starts at `column`.
  void set_block(int64_t column, int64_t top, int64_t bottom) {
    for (const int64_t row : patched_) offsets_[row] = query_[row] * stride_;
    patched_.clear();
    for (int c = 0; c < columns_; ++c) {
      const V codes = target_codes_[column + c];
      insertion_losses[c] = looked_up(letters_, codes);
      if (is_compared()) continue;
      for (const int code : present_) rows_[code * stride_ + c] = looked_up(code, codes);
    }
    column_ = column, top_ = top, bottom_ = bottom, is_whole_ = is_shared_;
  }

  // Until the next block, one lane's pair of letters has the gain of padding.
  void forbid(int64_t row, int c, int lane) {
    if (!std::exchange(is_whole_, true)) select_rows(top_, bottom_, top_);
    if (offsets_[row] < letters_ * stride_) {
      std::copy_n(&rows_[offsets_[row]], stride_, &rows_[(letters_ + row) * stride_]);
      offsets_[row] = (letters_ + row) * stride_;
      patched_.push_back(row);
    }
    rows_[offsets_[row] + c][lane] = values_[letters_ - 1];
  }

  // Row i, from `first` to `stop`, is then at the result + offsets()[i]. If local, its letter's
  // loss follows its gains. Few rows at a time stay in the cache.
  const V* rows(int64_t first, int64_t stop) {
    if (is_whole_) return rows_.data();
    select_rows(first, stop, rows_in_table_);
    return rows_.data() + (rows_in_table_ - first) * stride_;
  }
  const int32_t* offsets() const { return offsets_.data(); }

  V deletion_loss(int64_t row) const {
    if (table_.are_gaps_uniform) return splat<Lane>(deletion_losses_[0]);
    if (is_shared_) return splat<Lane>(deletion_losses_[query_[row]]);
    V losses = {};
    for (const int code : present_) {
      losses |= is_code(query_codes_[row], code) & deletion_losses_[code];
    }
    return losses;
  }

  V insertion_losses[8];

 private:
  static constexpr size_t kMostGroups = 8;

  struct Group {
    V lanes;
    int first_lane;
  };

  static void grow(std::vector<V>& vectors, size_t size) {
    if (vectors.size() < size) vectors.resize(size);
  }

  bool is_compared() const { return table_.is_uniform && !is_shared_; }

  static V is_code(V codes, int code) { return (V)(codes == Lane(code * kEveryByte)); }

  // Vector i of `codes` gets letter i of each sequence.
  static void lay_out(const Letters* sequences, int count, int64_t size, uint8_t padding,
                      V* codes) {
    // Each sequence's last 16 letters, and as much padding.
    uint8_t ends[kWidth][32];
    std::memset(ends, padding, sizeof ends);
    for (int lane = 0; lane < count; ++lane) {
      const auto [bytes, own] = std::pair(sequences[lane].bytes, sequences[lane].size);
      own >= 16 ? std::memcpy(ends[lane], bytes + own - 16, 16)
                : std::memcpy(ends[lane] + 16 - own, bytes, own);
    }
    const uint8_t* sources[kWidth];
    for (int lane = count; lane < kWidth; ++lane) sources[lane] = ends[lane];
    for (int64_t first = 0; first < size; first += 16) {
      for (int lane = 0; lane < count; ++lane) {
        const int64_t left = std::max<int64_t>(sequences[lane].size - first, 0);
        sources[lane] = left >= 16 ? sequences[lane].bytes + first : ends[lane] + 16 - left;
      }
      transpose([&](int byte) { return sources[byte / sizeof(Lane)]; },
                reinterpret_cast<Vector<uint8_t>*>(codes + first));
    }
  }

  // Lists the lanes of each different query, unless there are too many.
  void find_groups(const Letters* queries, int count) {
    groups_.clear();
    for (int lane = 0; lane < count; ++lane) {
      auto own = std::find_if(groups_.begin(), groups_.end(), [&](const Group& group) {
        const Letters other = queries[group.first_lane];
        return other.bytes == queries[lane].bytes && other.size == queries[lane].size;
      });
      if (own == groups_.end()) {
        if (groups_.size() == kMostGroups) return groups_.clear();
        own = groups_.insert(own, {V{}, lane});
      }
      own->lanes[lane] = ~Lane{0};
    }
  }

  void lay_out_shuffles() {
    shuffles_.resize((letters_ + 1) * 2 * sizeof(Lane));
    for (size_t k = 0; k < shuffles_.size(); ++k) {
      const int row = k / 2 / sizeof(Lane), byte = k / 2 % sizeof(Lane);
      for (int place = 0; place < kVectorBytes; ++place) {
        const int code = std::min<int>(k % 2 * 16 + place % 16, letters_ - 1);
        shuffles_[k][place] = values_[row * letters_ + code] >> 8 * byte;
      }
    }
  }

  V looked_up(int row, V codes) const {
    V found = {};
    if constexpr (kCanLookUp) {
      if (by_shuffle_) {
        const Vector<uint8_t>* const halves = &shuffles_[row * 2 * sizeof(Lane)];
#pragma GCC unroll 4
        for (size_t byte = 0; byte < sizeof(Lane); ++byte) {
          const auto part = look_up(halves[2 * byte], halves[2 * byte + 1], (Vector<uint8_t>)codes);
          found |= (V)part & splat<Lane>(int64_t{255} << 8 * byte);
        }
        return found;
      }
    }
    Lane lanes[kWidth];
    std::memcpy(lanes, &codes, sizeof lanes);
    for (Lane& lane : lanes) lane = values_[row * letters_ + uint8_t(lane)];
    return load(lanes);
  }

  // Each lane takes the gains of its own query's letter: query by query, or else letter by letter.
  template <int Stride>
  void select(int64_t top, int64_t bottom, int64_t place) {
    V* const rows = rows_.data();
    const int *const letters = present_.data(), count = present_.size();
    const Group *const groups = groups_.data(), *const groups_end = groups + groups_.size();
    V* own = rows + (letters_ + place) * Stride;
    for (const V* codes = &query_codes_[top]; top < bottom; ++top, ++codes, own += Stride) {
      V chosen[Stride] = {};
      const auto take = [&](V lanes, int code) {
#pragma GCC unroll 9
        for (int c = 0; c < Stride; ++c) chosen[c] |= lanes & rows[code * Stride + c];
      };
      for (const Group* group = groups; group < groups_end; ++group) {
        take(group->lanes,
             reinterpret_cast<const uint8_t*>(codes)[group->first_lane * sizeof(Lane)]);
      }
      for (int k = 0; k < count && groups == groups_end; ++k)
        take(is_code(*codes, letters[k]), letters[k]);
#pragma GCC unroll 9
      for (int c = 0; c < Stride; ++c) own[c] = chosen[c];
    }
  }

  template <int Stride>
  void compare(int64_t top, int64_t bottom, int64_t place) {
    const V mismatch = splat<Lane>(values_[table_.mismatched]), match = splat<Lane>(values_[0]);
    V targets[Stride];
#pragma GCC unroll 8
    for (int c = 0; c < Stride; ++c) targets[c] = target_codes_[column_ + c];
    V* own = rows_.data() + (letters_ + place) * Stride;
    for (const V* codes = &query_codes_[top]; top < bottom; ++top, ++codes, own += Stride) {
      const V query = *codes;
#pragma GCC unroll 8
      for (int c = 0; c < Stride; ++c) own[c] = query == targets[c] ? match : mismatch;
    }
  }

  __attribute__((noinline)) void select_rows(int64_t top, int64_t bottom, int64_t place) {
    if (is_compared()) {
      return stride_ == 4 ? compare<4>(top, bottom, place) : compare<8>(top, bottom, place);
    }
    if (stride_ == 4) select<4>(top, bottom, place);
    if (stride_ == 5) select<5>(top, bottom, place);
    if (stride_ == 8) select<8>(top, bottom, place);
    if (stride_ == 9) select<9>(top, bottom, place);
  }

  const int columns_, stride_, letters_;
  const bool is_local_, by_shuffle_;
  const LaneTableArg& table_;
  std::vector<Lane> values_, deletion_losses_;
  std::vector<Vector<uint8_t>> shuffles_;

  bool is_shared_ = false;  // Whether all lanes have the same query.
  bool is_whole_ = false;   // Whether all rows of the block are ready.
  int64_t rows_in_table_ = 0, column_ = 0, top_ = 0, bottom_ = 0;
  const uint8_t* query_ = nullptr;
  std::vector<Group> groups_;
  std::vector<int> present_;
  std::vector<V> query_codes_, target_codes_;
  std::vector<V> rows_;  // One for each letter, and then one for each row of the table.
  std::vector<int32_t> offsets_;
  std::vector<int64_t> patched_;
};

}  // namespace seqdist
