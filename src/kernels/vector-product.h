/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Products of spectra, for vector.h. */
#pragma once

#include "kernels/vector-transform.h"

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

/* A node's bins depend on no other node's. So each leaf is split, multiplied and joined again in
 * registers, and each node is joined while the cache still has it from its split. */

INLINE void sweep_leaf(Row out, bool with_real, Row in, const Real *filter, Roots roots,
                       size_t node) {
  Complex x[LEAF];
  UNROLL
  for (size_t j = 0; j < LEAF; j++)
    x[j] = (Complex){load(in.re + j * in.stride), load(in.im + j * in.stride)};
  split_leaf(x, roots, node);
  UNROLL
  for (size_t j = 0; j < LEAF; j++)
    x[j] = multiply(x[j], load_complex(filter + j * COMPLEX_SAMPLES));
  join_leaf(x, roots, node);
  UNROLL
  for (size_t j = 0; j < LEAF; j++) {
    if (with_real)
      store(out.re + j * out.stride, x[j].re);
    store(out.im + j * out.stride, x[j].im);
  }
}

static void sweep_node(Real *data, const Real *filter, size_t vectors, const Roots *roots,
                       size_t node) {
  Row row = spectrum_row(data);
  if (vectors == LEAF) {
    sweep_leaf(row, true, row, filter, *roots, node);
    return;
  }
  pass(true, 4, row, true, row, vectors, *roots, node);
  for (size_t child = 0; child < 4; child++) {
    size_t at = child * (vectors / 4) * COMPLEX_SAMPLES;
    sweep_node(data + at, filter + at, vectors / 4, roots, 4 * node + child);
  }
  pass(false, 4, row, true, row, vectors, *roots, node);
}

static void sweep(void *low, void *high, FdfirSegment segment, const void *filter, void *scratch,
                  const void *table, size_t bins) {
  Roots roots = find_roots(table, bins);
  size_t vectors = bins / LANES, children = top_children(vectors);
  Row in = {(Real *)segment.low, (Real *)segment.high, LANES};
  if (vectors == LEAF) {
    sweep_leaf((Row){low, high, LANES}, low != NULL, in, filter, roots, 1);
    return;
  }
  top_pass(true, spectrum_row(scratch), true, in, vectors, roots);
  for (size_t child = 0; child < children; child++) {
    size_t at = child * 2 * bins / children;
    sweep_node((Real *)scratch + at, (const Real *)filter + at, vectors / children, &roots,
               children + child);
  }
  join_top(low, high, scratch, vectors, roots);
}
