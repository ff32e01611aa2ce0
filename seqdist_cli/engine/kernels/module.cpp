// The extension module. It is built once for each instruction set, under the name SEQDIST_MODULE.
#include "common/arrays.hpp"
#include "common/processor.hpp"
#include "common/simd.hpp"

namespace seqdist {

void bind_lanes(nb::module_&);
void bind_look_up_lanes(nb::module_&);
void bind_placing(nb::module_&);
void bind_streams(nb::module_&);
void bind_band(nb::module_&);
void bind_wavefront(nb::module_&);
void bind_score_tile(nb::module_&);
void bind_scan(nb::module_&);
void bind_seeds(nb::module_&);
void bind_windows(nb::module_&);
void bind_translate(nb::module_&);
void bind_measures(nb::module_&);
void bind_columns(nb::module_&);
void bind_models(nb::module_&);
void bind_fasta(nb::module_&);
void bind_lines(nb::module_&);
void bind_earmarked(nb::module_&);
void bind_packed_words(nb::module_&);
void bind_suffixes(nb::module_&);
void bind_dense_words(nb::module_&);
void bind_interchanges(nb::module_&);
void bind_joining(nb::module_&);
void bind_numbers(nb::module_&);
void bind_bit_lanes(nb::module_&);
void bind_short_pairs(nb::module_&);
void bind_lane_ends(nb::module_&);
void bind_sampling(nb::module_&);
void bind_extension(nb::module_&);
void bind_one_to_one(nb::module_&);
void bind_lane_paths(nb::module_&);
void bind_local_starts(nb::module_&);
void bind_profiles(nb::module_&);
void bind_posteriors(nb::module_&);

}  // namespace seqdist

// The detour lets SEQDIST_MODULE expand before NB_MODULE pastes it into a name.
#define SEQDIST_DEFINE_MODULE(name, variable) NB_MODULE(name, variable)

SEQDIST_DEFINE_MODULE(SEQDIST_MODULE, module) {
  using namespace seqdist;
  module.attr("vector_bytes") = kVectorBytes;
  module.def("widest_instruction_set", &widest_instruction_set);
  bind_lanes(module);
  bind_look_up_lanes(module);
  bind_placing(module);
  bind_streams(module);
  bind_band(module);
  bind_wavefront(module);
  bind_score_tile(module);
  bind_scan(module);
  bind_seeds(module);
  bind_windows(module);
  bind_translate(module);
  bind_measures(module);
  bind_columns(module);
  bind_models(module);
  bind_fasta(module);
  bind_lines(module);
  bind_earmarked(module);
  bind_packed_words(module);
  bind_suffixes(module);
  bind_dense_words(module);
  bind_interchanges(module);
  bind_joining(module);
  bind_numbers(module);
  bind_bit_lanes(module);
  bind_short_pairs(module);
  bind_lane_ends(module);
  bind_sampling(module);
  bind_extension(module);
  bind_one_to_one(module);
  bind_lane_paths(module);
  bind_local_starts(module);
  bind_profiles(module);
  bind_posteriors(module);
}
