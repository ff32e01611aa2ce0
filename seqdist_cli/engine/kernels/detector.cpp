// Stands in for the baseline module where only a wider one is built. It has no kernels, but runs
// on every processor, so that a build that was moved to an older one gives an error and no crash.
#include <nanobind/nanobind.h>

#include "common/processor.hpp"

NB_MODULE(_baseline, module) {
  module.def("widest_instruction_set", &seqdist::widest_instruction_set);
}
