/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "kernels/sets.h"

#include <immintrin.h>

#ifdef FDFIR_DOUBLE
typedef __m256d Vector;
#define LANES 4
#define OP(name) _mm256_##name##_pd
#define evens OP(unpacklo)
#define odds OP(unpackhi)
#else
typedef __m256 Vector;
#define LANES 8
#define OP(name) _mm256_##name##_ps
#define evens(a, b) _mm256_shuffle_ps(a, b, 0x88)
#define odds(a, b) _mm256_shuffle_ps(a, b, 0xdd)
#endif

#define load OP(loadu)
#define store OP(storeu)
#define mul_add OP(fmadd)
#define mul_sub OP(fnmadd)

INLINE Vector repeat(const Real *p, size_t count) {
  if (count == 1)
    return OP(set1)(*p);
  switch (count * sizeof *p) {
  case 8:
    return (Vector)_mm256_broadcastq_epi64(_mm_loadl_epi64((const void *)p));
  case 16:
    return (Vector)_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)p));
  default:
    return load(p);
  }
}

/* AVX2's shuffles stay within each half of a vector, so halves are exchanged apart from them. */
INLINE void zip(Vector *a, Vector *b) {
  Vector low = OP(unpacklo)(*a, *b), high = OP(unpackhi)(*a, *b);
  *a = OP(permute2f128)(low, high, 0x20);
  *b = OP(permute2f128)(low, high, 0x31);
}

INLINE void unzip(Vector *a, Vector *b) {
  Vector low = OP(permute2f128)(*a, *b, 0x20), high = OP(permute2f128)(*a, *b, 0x31);
  *a = evens(low, high);
  *b = odds(low, high);
}

#include "kernels/vector.h"

void FILL(avx2)(FdfirKernels *kernels) {
  fill_vector_kernels(kernels);
}
