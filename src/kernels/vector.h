/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vector kernels, written once. A set's source defines these before it includes this file:
 *
 *   Vector, LANES       a vector of Real, on which +, - and * work
 *   load, store         at any address
 *   repeat(p, n)        p[0..n-1] over and over, for n a power of two up to LANES
 *   mul_add(a, b, c)    c + a b
 *   mul_sub(a, b, c)    c - a b
 *   zip(&a, &b)         a0 a1 .. and b0 b1 .. become a0 b0 a1 b1 ..; unzip undoes it
 */
#pragma once

#include "kernels/vector-frames.h"
#include "kernels/vector-transform.h"

#include <string.h>

INLINE void convolve_vectors(size_t vectors, Real *out, const Real *in, const Real *taps,
                             size_t length, bool accumulate) {
  for (size_t piece = 0; piece < length; piece += TAPS_PER_PARTIAL_SUM) {
    size_t end = length - piece < TAPS_PER_PARTIAL_SUM ? length : piece + TAPS_PER_PARTIAL_SUM;
    Vector sum[8] = {0};
    for (size_t p = piece; p < end; p++) {
      Vector tap = repeat(taps + p, 1);
      UNROLL
      for (size_t v = 0; v < vectors; v++)
        sum[v] = mul_add(tap, load(in + v * LANES - p), sum[v]);
    }
    UNROLL
    for (size_t v = 0; v < vectors; v++) {
      if (accumulate || piece > 0)
        sum[v] += load(out + v * LANES);
      store(out + v * LANES, sum[v]);
    }
  }
}

/* One output, for what is left after the last whole vector. It rounds as a lane does. */
static Real convolve_one(Real total, const Real *in, const Real *taps, size_t length) {
  for (size_t piece = 0; piece < length; piece += TAPS_PER_PARTIAL_SUM) {
    Real sum = 0;
    for (size_t p = piece; p < length && p < piece + TAPS_PER_PARTIAL_SUM; p++)
      sum = _Generic(sum, float : fmaf, double : fma)(taps[p], *(in - p), sum);
    total += sum;
  }
  return total;
}

static void convolve(void *out, const void *in, const void *taps, size_t length, size_t count,
                     bool accumulate) {
  Real *y = out;
  const Real *x = in;
  size_t i = 0;
  for (; i + 8 * LANES <= count; i += 8 * LANES)
    convolve_vectors(8, y + i, x + i, taps, length, accumulate);
  for (; i + 4 * LANES <= count; i += 4 * LANES)
    convolve_vectors(4, y + i, x + i, taps, length, accumulate);
  for (; i + LANES <= count; i += LANES)
    convolve_vectors(1, y + i, x + i, taps, length, accumulate);
  if (i < count && count >= LANES) {
    /* A last vector that overlaps the one before; only its new lanes are kept. */
    Real last[LANES];
    size_t rest = count - i;
    if (accumulate)
      memcpy(last, y + count - LANES, sizeof last);
    convolve_vectors(1, last, x + count - LANES, taps, length, accumulate);
    memcpy(y + i, last + LANES - rest, rest * sizeof *y);
    return;
  }
  for (; i < count; i++)
    y[i] = convolve_one(accumulate ? y[i] : 0, x + i, taps, length);
}

/* More terms at once save passes over the sum, but the prefetcher follows only so many streams. */
#define TERMS_AT_ONCE 4

INLINE void multiply_terms(size_t term_count, bool accumulate, Real *sum, const FdfirTerm *terms,
                           size_t begin, size_t end) {
  const Real *signal[TERMS_AT_ONCE], *filter[TERMS_AT_ONCE];
  UNROLL
  for (size_t term = 0; term < term_count; term++) {
    signal[term] = terms[term].signal;
    filter[term] = terms[term].filter;
  }
  for (size_t i = begin; i < end; i += 2 * LANES) {
    Complex y = multiply(load_complex(signal[0] + i), load_complex(filter[0] + i));
    UNROLL
    for (size_t term = 1; term < term_count; term++)
      y = multiply_add(load_complex(signal[term] + i), load_complex(filter[term] + i), y);
    store_complex(sum + i, accumulate ? plus(load_complex(sum + i), y) : y);
  }
}

/* Samples of the sum that stay in the first cache while all terms pass over them. */
#define SUM_TILE (16384 / sizeof(Real))

static void multiply_sum(void *sum, const FdfirTerm *terms, size_t term_count, size_t first,
                         size_t count) {
  size_t odd_terms = (term_count - 1) % TERMS_AT_ONCE + 1;
  size_t last = 2 * (first + count);
  for (size_t begin = 2 * first; begin < last; begin += SUM_TILE) {
    size_t end = last - begin < SUM_TILE ? last : begin + SUM_TILE;
    UNROLL
    for (size_t constant = 1; constant <= TERMS_AT_ONCE; constant++)
      if (odd_terms == constant)
        multiply_terms(constant, false, sum, terms, begin, end);
    for (size_t term = odd_terms; term < term_count; term += TERMS_AT_ONCE)
      multiply_terms(TERMS_AT_ONCE, true, sum, terms + term, begin, end);
  }
}

static void fill_vector_kernels(FdfirKernels *kernels) {
  fill_plain_kernels(kernels);
  kernels->deinterleave = deinterleave;
  kernels->interleave = interleave;
  kernels->convolve = convolve;
  kernels->multiply_sum = multiply_sum;
  kernels->needs_dft = false;
  kernels->make_roots = make_roots;
  kernels->forward = forward;
  kernels->backward = backward;
}
