// Trimming alignments until no letter is in two of them, and listing what differs in them.
#include <limits>
#include <map>

#include "genomes/genome.hpp"

namespace seqdist {
namespace {

// Intervals that do not overlap.
class Used {
 public:
  void add(int64_t start, int64_t stop) { starts_[stop] = start; }

  // The first interval that ends after `position`.
  std::pair<int64_t, int64_t> next(int64_t position) const {
    constexpr int64_t kNever = std::numeric_limits<int64_t>::max() / 2;
    const auto found = starts_.upper_bound(position);
    return found == starts_.end() ? std::pair(kNever, kNever)
                                  : std::pair(found->second, found->first);
  }

 private:
  std::map<int64_t, int64_t> starts_;  // By their stops.
};

// The alignments come in `order`, best first. Each keeps the pieces that no earlier one has used.
auto one_to_one(BlocksArg given, In<int64_t> order, int64_t second_size, int64_t shortest) {
  Blocks kept;
  without_gil([&] {
    Used first, seconds[2];
    std::vector<Block> piece;
    for (size_t rank = 0; rank < order.size(); ++rank) {
      const int64_t alignment = order(rank);
      const bool reverse = given.reverse(alignment);
      const Used& second = seconds[reverse];
      const auto close = [&] {
        if (piece.empty()) return;
        const Block front = piece.front(), back = piece.back();
        const int64_t i = back.first + back.length, j = back.second + back.length;
        if (std::min(i - front.first, j - front.second) >= shortest) {
          first.add(front.first, i);
          seconds[reverse].add(front.second, j);
          seconds[!reverse].add(second_size - j, second_size - front.second);
          kept.add(piece, reverse);
        }
        piece.clear();
      };
      // A piece is free up to these letters, also inside its gaps.
      int64_t first_end = 0, second_end = 0;
      for (int64_t k = given.bounds(alignment); k < given.bounds(alignment + 1); ++k) {
        for (Block rest = {given.firsts(k), given.seconds(k), given.lengths(k)}; rest.length > 0;) {
          int64_t step = std::min(first_end - rest.first, second_end - rest.second);
          if (step > 0) {
            piece.push_back({rest.first, rest.second, std::min(step, rest.length)});
          } else {
            close();
            const auto a = first.next(rest.first), b = second.next(rest.second);
            first_end = a.first, second_end = b.first;
            step = std::max(a.first <= rest.first ? a.second - rest.first : 0,
                            b.first <= rest.second ? b.second - rest.second : 0);
          }
          rest = {rest.first + step, rest.second + step, rest.length - step};
        }
      }
      close();
    }
  });
  return kept.release();
}

// The columns of the blocks that hold no match: both positions, along the forward strands, and
// both letters as they are aligned. Also the bases in the gaps of each genome.
auto unequal_columns(GenomeArg first_arg, GenomeArg second_arg, BlocksArg blocks) {
  // A stretch is still in the cache when its letters are picked.
  constexpr int64_t kStretch = 4096;
  struct Columns {
    std::vector<int64_t> firsts, seconds;
    std::vector<uint8_t> first_letters, second_letters;
  } found;
  int64_t first_alone = 0, second_alone = 0;
  without_gil([&] {
    // Reused from call to call, so that the results are allocated once, at their size.
    thread_local Columns memory;
    Columns& all = memory;
    size_t count = 0;
    const Strand first = Strand::of(first_arg, false);
    const int64_t last = second_arg.letters.size() - 1;
    const auto add_stretch = [&](const Strand second, int64_t i, int64_t j, int64_t length) {
      int32_t offsets[kStretch + 4], *end = offsets;
      const Strand a = first.after(i), b = second.after(j);
      for (int64_t done = 0; done < length; done += 64) {
        const uint64_t inside = ~uint64_t{0} >> std::max<int64_t>(done + 64 - length, 0);
        end = list_bits(unequal_bases(a, b, done) & inside, done, end);
      }
      const size_t more = end - offsets;
      if (all.firsts.size() < count + more) {
        const size_t room = count + count / 4 + kStretch;
        all.firsts.resize(room), all.seconds.resize(room);
        all.first_letters.resize(room), all.second_letters.resize(room);
      }
      int64_t *const firsts = all.firsts.data() + count, *const seconds =
                                                             all.seconds.data() + count;
      uint8_t *const own = all.first_letters.data() + count, *const other =
                                                                 all.second_letters.data() + count;
      for (size_t k = 0; k < more; ++k) {
        const int64_t at = offsets[k];
        firsts[k] = i + at, seconds[k] = second.reverse ? last - j - at : j + at;
        own[k] = a[at], other[k] = std::min(b[at], kUnknownBit);
      }
      count += more;
    };
    for (size_t alignment = 0; alignment < blocks.reverse.size(); ++alignment) {
      const Strand second = Strand::of(second_arg, blocks.reverse(alignment));
      const int64_t head = blocks.bounds(alignment);
      int64_t i = blocks.firsts(head), j = blocks.seconds(head);
      for (int64_t k = head; k < blocks.bounds(alignment + 1); ++k) {
        for (; i < blocks.firsts(k); ++i) first_alone += first[i] < kUnknownBit;
        for (; j < blocks.seconds(k); ++j) second_alone += second[j] < kUnknownBit;
        const int64_t length = blocks.lengths(k);
        for (int64_t done = 0; done < length; done += kStretch) {
          add_stretch(second, i + done, j + done, std::min(length - done, kStretch));
        }
        i += length, j += length;
      }
    }
    const auto used = [&](const auto& own) {
      return std::vector(own.begin(), own.begin() + count);
    };
    found = {used(all.firsts), used(all.seconds), used(all.first_letters),
             used(all.second_letters)};
  });
  return std::tuple(to_numpy(std::move(found.firsts)), to_numpy(std::move(found.seconds)),
                    to_numpy(std::move(found.first_letters)),
                    to_numpy(std::move(found.second_letters)), first_alone, second_alone);
}

}  // namespace

void bind_one_to_one(nb::module_& module) {
  module.def("one_to_one", &one_to_one);
  module.def("unequal_columns", &unequal_columns);
}

}  // namespace seqdist
