// Which build this processor runs. CMake asks too, so this file needs no other.
#pragma once

namespace seqdist {

inline const char* widest_instruction_set() {
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return "baseline";
  const bool avx512 = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
  return avx512 ? "avx512" : "avx2";
#else
  return "baseline";
#endif
}

}  // namespace seqdist
