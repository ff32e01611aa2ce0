// From shared seeds to alignments: along a diagonal while that goes well, and else by a bridge.
#include "genomes/bridge.hpp"

namespace seqdist {
namespace {

struct Span {
  int64_t start, stop;

  bool has(int64_t position) const { return start <= position && position < stop; }
};

Span contig_at(const GenomeArg& genome, int64_t position) {
  const int64_t* const starts = genome.starts.data();
  const size_t index =
      std::upper_bound(starts, starts + genome.starts.size(), position) - starts - 1;
  return {starts[index], genome.stops(index)};
}

void append(std::vector<Block>& blocks, Block block) {
  if (block.length == 0) return;
  Block* const last = blocks.empty() ? nullptr : &blocks.back();
  if (last && last->first + last->length == block.first &&
      last->second + last->length == block.second) {
    last->length += block.length;
  } else {
    blocks.push_back(block);
  }
}

// Extends to the right from the end of an exact run. Gives the score, and blocks counted from
// there.
int64_t extend(const Ahead start, const RulesArg rules, Bridge& bridge,
               std::vector<Block>& blocks) {
  int64_t i = 0, j = 0, score = 0, best = 0, best_length = 0;
  size_t best_count = 0;
  blocks.clear();
  while (true) {
    // Walk the diagonal. `safe` is the end of its last exact run, and `prime` of its best one.
    const Ahead ahead = start.after(i, j);
    const int64_t most = std::min(ahead.first_left, ahead.second_left);
    int64_t safe = 0, prime = -1, now = score;
    // `others` has the mismatches still to come among the 64 letters from `word` on.
    int64_t word = 0;
    uint64_t others = unequal_bases(ahead.first, ahead.second, word);
    for (int64_t done = 0, peak = score; done <= most && now > peak - rules.walk_drop; ++done) {
      while (!others && word + 64 < most)
        others = unequal_bases(ahead.first, ahead.second, word += 64);
      const int64_t run = (others ? std::min(word + __builtin_ctzll(others), most) : most) - done;
      others &= others - 1;
      const bool is_anchor = (run >= rules.exact_run) | (done == 0);
      done += run, now += run;
      peak = std::max(peak, now);
      safe = is_anchor ? done : safe, score = is_anchor ? now : score;
      prime = score > best ? done : prime, best = std::max(best, score);
      now -= rules.mismatch;
    }
    append(blocks, {i, j, safe});
    if (prime >= 0) best_count = blocks.size(), best_length = blocks.back().length - (safe - prime);
    i += safe, j += safe;
    if (safe == most || score <= best - rules.final_drop) break;
    if (!bridge.cross(start.after(i, j), best - score)) break;
    for (auto block = bridge.blocks.rbegin(); block != bridge.blocks.rend(); ++block) {
      append(blocks, {i + block->first, j + block->second, block->length});
    }
    i = blocks.back().first + blocks.back().length, j = blocks.back().second + blocks.back().length;
    score += bridge.gain;
  }
  blocks.resize(best_count);
  if (best_count) blocks.back().length = best_length;
  return best;
}

struct Cover {
  Span first, second;
  bool reverse;

  bool has(int64_t i, int64_t j, bool is_reverse) const {
    return first.has(i) && reverse == is_reverse && second.has(j);
  }
};

// An extension to the left may run this far back over an earlier alignment of its diagonal. That
// lets the better of the two keep the border, and keeps the time linear.
constexpr int64_t kMostOverlap = 2000, kNearDiagonals = 64;

auto extend_seeds(GenomeArg first_arg, GenomeArg second_arg, In<uint32_t> firsts,
                  In<uint32_t> seconds, int length, RulesArg rules) {
  Blocks found;
  std::vector<int64_t> scores;
  without_gil([&] {
    const int64_t second_size = second_arg.letters.size();
    Bridge bridge(rules);
    std::vector<Block> left, right, whole;
    std::vector<Cover> covers;  // The alignments that reach the seed, or nearly.
    Cover latest = {};          // The last that held a seed, and so most likely holds the next.

    const uint32_t *const own_places = firsts.data(), *const other_places = seconds.data();
    for (size_t k = 0, count = firsts.size(); k < count; ++k) {
      const bool reverse = other_places[k] % 2;
      const int64_t i = own_places[k], place = other_places[k] / 2;
      const int64_t j = reverse ? second_size - place - length : place;
      if (latest.has(i, j, reverse)) continue;
      int depth = 0;
      for (const Cover& cover : covers) {
        depth += cover.first.has(i);
        if (cover.has(i, j, reverse)) latest = cover;
      }
      if (latest.has(i, j, reverse) || depth >= rules.deepest_cover) continue;
      const Strand first = Strand::of(first_arg, false).after(i);
      const Strand second = Strand::of(second_arg, reverse).after(j);
      if (!has_similar_flank(first, second, length, rules.flank_mismatches)) continue;

      Span own = contig_at(first_arg, i), other = contig_at(second_arg, place);
      if (reverse) other = {second_size - other.stop, second_size - other.start};
      const auto is_far = [&](const Cover& cover) { return cover.first.stop < i - kMostOverlap; };
      covers.erase(std::remove_if(covers.begin(), covers.end(), is_far), covers.end());
      for (const Cover& cover : covers) {
        const int64_t shift = cover.second.stop - cover.first.stop - (j - i);
        if (cover.reverse == reverse && cover.first.stop <= i &&
            std::abs(shift) <= kNearDiagonals) {
          own.start = std::max(own.start, cover.first.stop - kMostOverlap);
        }
      }
      const int64_t i_end = i + length, j_end = j + length;
      const Ahead onward = {first, second, own.stop - i, other.stop - j};
      const Ahead back_from = {first.turned(), second.turned(), i - own.start, j - other.start};
      const int64_t score = length + extend(onward.after(length, length), rules, bridge, right) +
                            extend(back_from, rules, bridge, left);

      whole.clear();
      for (auto block = left.rbegin(); block != left.rend(); ++block) {
        append(whole, {i - block->first - block->length, j - block->second - block->length,
                       block->length});
      }
      append(whole, {i, j, length});
      for (const Block block : right)
        append(whole, {i_end + block.first, j_end + block.second, block.length});
      const Block front = whole.front(), back = whole.back();
      covers.push_back({{front.first, back.first + back.length},
                        {front.second, back.second + back.length},
                        reverse});
      found.add(whole, reverse);
      scores.push_back(score);
    }
  });
  return std::tuple(found.release(), to_numpy(std::move(scores)));
}

}  // namespace

void bind_extension(nb::module_& module) { module.def("extend_seeds", &extend_seeds); }

}  // namespace seqdist
