// Which instruction sets the kernels are compiled for. Include this before any Highway header.
#pragma once

#ifndef HWY_WANT_AVX3_DL
#define HWY_WANT_AVX3_DL
#endif

// Each target costs compile time. SSSE3 lacks a population count and unsigned minima, and every
// processor with SVE has NEON, mostly at the same width.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#endif

#include <hwy/targets.h>
