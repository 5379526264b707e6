#pragma once

/// Compiles a function for AVX-512, for AVX2 and for plain x86-64; the loader picks the one that
/// the processor can run. Elsewhere, and under ThreadSanitizer, there is one version.
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_THREAD__) && !defined(HOPFLINE_NO_DISPATCH)
#define HOPFLINE_FOR_EACH_PROCESSOR \
  __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define HOPFLINE_FOR_EACH_PROCESSOR
#endif
