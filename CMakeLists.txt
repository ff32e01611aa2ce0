cmake_minimum_required(VERSION 3.18...3.31)
project(seqdist LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

option(SEQDIST_ONE_SET "Build only the instruction set that this processor runs" OFF)
option(SEQDIST_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(SEQDIST_SANITIZE)
  set(keep_symbols NOSTRIP)
endif()

# Files of one group are compiled as one, which spares repeating the templates that they share.
function(add_group group)
  list(TRANSFORM ARGN REPLACE ".+" "seqdist_cli/engine/kernels/\\0.cpp")
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
  set(KERNEL_SOURCES ${KERNEL_SOURCES} ${ARGN} PARENT_SCOPE)
endfunction()

add_group(distances
  batches/bit_lanes batches/lanes batches/look_up_lanes batches/placing batches/short_pairs
  batches/streams pairwise/band pairwise/wavefront)
add_group(alignments sweeps/lane_ends sweeps/lane_paths sweeps/local_starts)
add_group(evolution evolution/columns evolution/models)
add_group(genomes genomes/extension genomes/one_to_one genomes/sampling)
add_group(msa msa/posteriors msa/profiles)
add_group(searches
  local/earmarked pairwise/score_tile search/scan search/seeds search/windows)
add_group(texts
  batches/measures phylogeny/numbers sequences/fasta writers/lines)
add_group(others
  composition/dense_words composition/packed_words composition/suffixes
  module phylogeny/interchanges phylogeny/joining sequences/translate)

# One module for each instruction set. In a shared module the linker could pick the AVX-512 copy
# of an inline function for baseline code.
function(add_kernels name)
  nanobind_add_module(_${name} NOMINSIZE ${keep_symbols} ${KERNEL_SOURCES})
  target_include_directories(_${name} PRIVATE seqdist_cli/engine/kernels)
  target_compile_definitions(_${name} PRIVATE SEQDIST_MODULE=_${name})
  # -O3 builds more slowly for no gain: the hot loops are unrolled by hand.
  target_compile_options(_${name} PRIVATE -O2 -ftree-vectorize)
  # Without contraction, floating-point sums round alike on every instruction set.
  target_compile_options(_${name} PRIVATE -Wall -Wextra -ffp-contract=off -fno-trapping-math -fopenmp-simd ${ARGN})
  # Moving each expression to its use would copy a register for every cell.
  target_compile_options(_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter>)
  set_target_properties(_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  if(SEQDIST_SANITIZE)
    # Checking each pointer in UBSan too would much lengthen the build, for faults that
    # AddressSanitizer reports as soon as the pointer is used.
    set(checks -fsanitize=address,undefined -fno-sanitize=null,object-size,pointer-overflow,vptr -fno-sanitize-recover=all)
    target_compile_options(_${name} PRIVATE ${checks} -Og -g1)
    target_link_options(_${name} PRIVATE ${checks})
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION seqdist_cli/engine/kernels)
endfunction()

set(avx2_flags -mavx2 -mbmi -mbmi2 -mpopcnt)
set(avx512_flags -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512 -mbmi -mbmi2 -mpopcnt)

if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" OR CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(instruction_sets baseline)
elseif(SEQDIST_ONE_SET)
  file(WRITE ${CMAKE_BINARY_DIR}/widest.cpp [[
    #include <cstdio>
    #include "common/processor.hpp"
    int main() { std::fputs(seqdist::widest_instruction_set(), stdout); }
  ]])
  try_run(exit_code compiled ${CMAKE_BINARY_DIR} ${CMAKE_BINARY_DIR}/widest.cpp
    CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${CMAKE_SOURCE_DIR}/seqdist_cli/engine/kernels
    RUN_OUTPUT_VARIABLE instruction_sets)
  if(NOT compiled OR NOT exit_code EQUAL 0)
    message(FATAL_ERROR "Cannot tell what this processor runs. 'make install' builds every set.")
  endif()
else()
  set(instruction_sets baseline avx2 avx512)
endif()

foreach(name IN LISTS instruction_sets)
  add_kernels(${name} ${${name}_flags})
endforeach()
if(NOT TARGET _baseline)
  nanobind_add_module(_baseline seqdist_cli/engine/kernels/detector.cpp)
  install(TARGETS _baseline LIBRARY DESTINATION seqdist_cli/engine/kernels)
endif()
