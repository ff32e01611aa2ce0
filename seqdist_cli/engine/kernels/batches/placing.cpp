// Where the segments of some records lie along a relative, by a sample of their 8-mers.
#include "common/arrays.hpp"

namespace seqdist {
namespace {

// Each segment gives so many samples, and a sample votes for diagonals this near to its own.
constexpr int kSamples = 48, kSampleLetters = 8, kVoteTolerance = 16;

class KmerPlaces {
 public:
  explicit KmerPlaces(Letters reference) : letters_(reference.bytes) {
    while (int64_t{1} << bits_ < 8 * reference.size) ++bits_;
    places_.resize(size_t{1} << bits_);
    for (int64_t i = 0; i + kSampleLetters <= reference.size; ++i)
      places_[slot(kmer_at(letters_ + i))] = i;
  }

  // A place of the 8-mer that starts here, and whether the reference really has it there.
  std::pair<int32_t, bool> find(const uint8_t* letters) const {
    const uint64_t kmer = kmer_at(letters);
    const int32_t place = places_[slot(kmer)];
    return {place, kmer_at(letters_ + place) == kmer};
  }

 private:
  static uint64_t kmer_at(const uint8_t* letters) {
    uint64_t kmer;
    std::copy_n(letters, kSampleLetters, reinterpret_cast<uint8_t*>(&kmer));
    return kmer;
  }
  size_t slot(uint64_t kmer) const { return kmer * 0x9e3779b97f4a7c15 >> (64 - bits_); }

  const uint8_t* const letters_;
  int bits_ = 1;
  std::vector<int32_t> places_;
};

Out<int64_t> segment_diagonals(SequencesArg record_arg, int64_t reference, int segments) {
  return to_numpy(without_gil([&] {
    const Sequences records(record_arg);
    const KmerPlaces places(records[reference]);
    std::vector<int64_t> results;
    for (int64_t r = 0; r < records.count; ++r) {
      const Letters record = records[r];
      const double step = double(record.size - kSampleLetters) / (segments * kSamples);
      for (int segment = 0; segment < segments; ++segment) {
        int32_t diagonals[kSamples] = {}, hits = 0, best = 0, most_votes = 0;
        for (int sample = 0; sample < kSamples; ++sample) {
          const int64_t start = step * (segment * kSamples + sample);
          const auto [place, is_hit] = places.find(record.bytes + start);
          diagonals[hits] = place - start, hits += is_hit;
        }
        // Three candidates are enough, since most hits of a relative are true ones.
        for (int quarter = 1; quarter <= 3; ++quarter) {
          const int32_t own = diagonals[hits * quarter / 4];
          int32_t votes = 0, sum = 0;
          for (int hit = 0; hit < kSamples; ++hit) {
            const int32_t offset = diagonals[hit] - own;
            const int32_t is_near = (hit < hits) & (std::abs(offset) <= kVoteTolerance);
            votes += is_near, sum += is_near * offset;
          }
          if (votes > most_votes) most_votes = votes, best = own + sum / votes;
        }
        results.push_back(best), results.push_back(most_votes);
      }
    }
    return results;
  }));
}

}  // namespace

void bind_placing(nb::module_& module) { module.def("segment_diagonals", &segment_diagonals); }

}  // namespace seqdist
