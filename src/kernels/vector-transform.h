/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The transform, for vector.h. Convolution needs the bins in no order, so nothing is sorted.
 *
 * A polynomial a + b z^m modulo z^2m - s^2 splits into a + s b modulo z^m - s, and a - s b modulo
 * z^m + s. Starting from z^n - j, the splits make a binary tree: node i has the root s(i), and its
 * children have s(2i) = sqrt(s(i)) and s(2i+1) = j s(2i). All samples in a node share its root.
 *
 * A spectrum is a row of Complex: LANES real parts, then their imaginary parts. */
#pragma once

#include "kernels/sets.h"

#include <math.h>

typedef struct {
  Vector re, im;
} Complex;

#define COMPLEX_SAMPLES (2 * LANES)

INLINE Complex load_complex(const Real *p) {
  return (Complex){load(p), load(p + LANES)};
}

INLINE void store_complex(Real *p, Complex a) {
  store(p, a.re);
  store(p + LANES, a.im);
}

INLINE Complex plus(Complex a, Complex b) {
  return (Complex){a.re + b.re, a.im + b.im};
}

INLINE Complex minus(Complex a, Complex b) {
  return (Complex){a.re - b.re, a.im - b.im};
}

INLINE Complex plus_j(Complex a, Complex b) {
  return (Complex){a.re - b.im, a.im + b.re};
}

INLINE Complex minus_j(Complex a, Complex b) {
  return (Complex){a.re + b.im, a.im - b.re};
}

INLINE Complex multiply(Complex a, Complex b) {
  return (Complex){mul_sub(a.im, b.im, a.re * b.re), mul_add(a.re, b.im, a.im * b.re)};
}

/* a b* */
INLINE Complex multiply_conjugate(Complex a, Complex b) {
  return (Complex){mul_add(a.im, b.im, a.re * b.re), mul_sub(a.re, b.im, a.im * b.re)};
}

/* c + a b */
INLINE Complex multiply_add(Complex a, Complex b, Complex c) {
  return (Complex){mul_sub(a.im, b.im, mul_add(a.re, b.re, c.re)),
                   mul_add(a.re, b.im, mul_add(a.im, b.re, c.im))};
}

/* The roots s(i), and the products s(i) s(2i) of the nodes that split in four. */
typedef struct {
  const Real *re, *im, *cube_re, *cube_im;
} Roots;

INLINE Roots find_roots(const Real *roots, size_t bins) {
  return (Roots){roots, roots + bins, roots + 2 * bins, roots + 2 * bins + bins / 4};
}

static void make_roots(void *roots, size_t bins) {
  Roots table = find_roots(roots, bins);
  Real *re = (Real *)table.re, *im = (Real *)table.im;
  for (size_t level_size = 1; level_size < bins; level_size *= 2) {
    /* The angle of a level's r-th root goes with r's bits reversed. */
    for (size_t r = 0, reversed = 0; r < level_size; r++) {
      size_t node = level_size + r;
      double angle = M_PI * (0.25 + (double)reversed) / (double)level_size;
      re[node] = r % 2 ? -im[node - 1] : (Real)cos(angle);
      im[node] = r % 2 ? re[node - 1] : (Real)sin(angle);
      if (node < bins / (2 * LANES)) {
        ((Real *)table.cube_re)[node] = (Real)cos(1.5 * angle);
        ((Real *)table.cube_im)[node] = (Real)sin(1.5 * angle);
      }
      size_t bit = level_size / 2;
      for (; reversed & bit; bit /= 2)
        reversed ^= bit;
      reversed |= bit;
    }
  }
}

/* The roots of `count` nodes in a row, over and over. */
INLINE Complex root(Roots roots, size_t node, size_t count) {
  return (Complex){repeat(roots.re + node, count), repeat(roots.im + node, count)};
}

INLINE void split2(Complex *a, Complex *b, Complex s) {
  Complex product = multiply(*b, s);
  *b = minus(*a, product);
  *a = plus(*a, product);
}

INLINE void join2(Complex *a, Complex *b, Complex s) {
  Complex difference = minus(*a, *b);
  *a = plus(*a, *b);
  *b = multiply_conjugate(difference, s);
}

/* Two levels at once take three multiplications: by s(2i), its square and its cube. */
typedef struct {
  Complex s1, s2, s3;
} Powers;

INLINE Powers powers(Roots roots, size_t node) {
  return (Powers){root(roots, 2 * node, 1),
                  root(roots, node, 1),
                  {repeat(roots.cube_re + node, 1), repeat(roots.cube_im + node, 1)}};
}

INLINE void split4(Complex *x, Powers s) {
  Complex b = multiply(x[1], s.s1);
  split2(&x[0], &x[2], s.s2);
  split2(&b, &x[3], s.s3);
  Complex a = x[0], c = x[2], d = x[3];
  x[0] = plus(a, b);
  x[1] = minus(a, b);
  x[2] = plus_j(c, d);
  x[3] = minus_j(c, d);
}

INLINE void join4(Complex *x, Powers s) {
  Complex a = plus(x[0], x[1]), b = minus(x[0], x[1]);
  Complex c = plus(x[2], x[3]), d = minus(x[2], x[3]);
  x[0] = plus(a, c);
  x[1] = multiply_conjugate(minus_j(b, d), s.s1);
  x[2] = multiply_conjugate(minus(a, c), s.s2);
  x[3] = multiply_conjugate(plus_j(b, d), s.s3);
}

/* A leaf is as many vectors as fit in registers, and is split down to single bins there. Once a
 * vector holds a whole node, each zip of two neighbours lines up the next level's halves, with the
 * nodes in turn along the lanes. */
#define LEAF 8
#define LANE_LEVELS __builtin_ctz(LANES)

INLINE void split_leaf(Complex *x, Roots roots, size_t node) {
  UNROLL
  for (size_t i = 0; i < 4; i++)
    split2(&x[i], &x[i + 4], root(roots, node, 1));
  split4(x, powers(roots, 2 * node));
  split4(x + 4, powers(roots, 2 * node + 1));
  UNROLL
  for (int level = 1; level <= LANE_LEVELS; level++) {
    UNROLL
    for (size_t pair = 0; pair < LEAF / 2; pair++) {
      Complex *a = &x[2 * pair], *b = a + 1;
      zip(&a->re, &b->re);
      zip(&a->im, &b->im);
      split2(a, b, root(roots, (4 * node + pair) << level, 1 << level));
    }
  }
}

INLINE void join_leaf(Complex *x, Roots roots, size_t node) {
  UNROLL
  for (int level = LANE_LEVELS; level >= 1; level--) {
    UNROLL
    for (size_t pair = 0; pair < LEAF / 2; pair++) {
      Complex *a = &x[2 * pair], *b = a + 1;
      join2(a, b, root(roots, (4 * node + pair) << level, 1 << level));
      unzip(&a->re, &b->re);
      unzip(&a->im, &b->im);
    }
  }
  join4(x, powers(roots, 2 * node));
  join4(x + 4, powers(roots, 2 * node + 1));
  UNROLL
  for (size_t i = 0; i < 4; i++)
    join2(&x[i], &x[i + 4], root(roots, node, 1));
}

/* Where vectors of real and imaginary parts lie: in a spectrum, or in the two halves of the
 * coefficients. Real parts that nobody wants go to NULL, and the compiler drops their sums. */
typedef struct {
  Real *re, *im;
  size_t stride;
} Row;

INLINE Row spectrum_row(Real *spectrum) {
  return (Row){spectrum, spectrum + LANES, COMPLEX_SAMPLES};
}

/* Splits or joins one node of `vectors` vectors, `radix` ways. */
INLINE void pass(bool splitting, size_t radix, Row out, bool with_real, Row in, size_t vectors,
                 Roots roots, size_t node) {
  size_t part = vectors / radix;
  Powers s = powers(roots, node);
  for (size_t i = 0; i < part; i++) {
    Complex x[LEAF] = {0};
    UNROLL
    for (size_t j = 0; j < radix; j++) {
      size_t at = (i + j * part) * in.stride;
      x[j] = (Complex){load(in.re + at), load(in.im + at)};
    }
    if (radix == LEAF)
      splitting ? split_leaf(x, roots, node) : join_leaf(x, roots, node);
    else if (radix == 4)
      splitting ? split4(x, s) : join4(x, s);
    else
      splitting ? split2(&x[0], &x[1], s.s2) : join2(&x[0], &x[1], s.s2);
    UNROLL
    for (size_t j = 0; j < radix; j++) {
      size_t at = (i + j * part) * out.stride;
      if (with_real)
        store(out.re + at, x[j].re);
      store(out.im + at, x[j].im);
    }
  }
}

/* Depth first, so that each node is finished in the smallest cache that holds it. `vectors` is
 * LEAF times a power of four. */
static void split_node(Real *data, size_t vectors, const Roots *roots, size_t node) {
  Row row = spectrum_row(data);
  if (vectors == LEAF) {
    pass(true, LEAF, row, true, row, LEAF, *roots, node);
    return;
  }
  pass(true, 4, row, true, row, vectors, *roots, node);
  for (size_t child = 0; child < 4; child++)
    split_node(data + child * (vectors / 4) * COMPLEX_SAMPLES, vectors / 4, roots,
               4 * node + child);
}

static void join_node(Real *data, size_t vectors, const Roots *roots, size_t node) {
  Row row = spectrum_row(data);
  if (vectors == LEAF) {
    pass(false, LEAF, row, true, row, LEAF, *roots, node);
    return;
  }
  for (size_t child = 0; child < 4; child++)
    join_node(data + child * (vectors / 4) * COMPLEX_SAMPLES, vectors / 4, roots, 4 * node + child);
  pass(false, 4, row, true, row, vectors, *roots, node);
}

/* The top node takes the level that is left over when the others go two at a time. */
INLINE size_t top_children(size_t vectors) {
  return vectors == LEAF ? 0 : __builtin_ctzl(vectors / LEAF) % 2 ? 2 : 4;
}

INLINE void top_pass(bool splitting, Row out, bool with_real, Row in, size_t vectors, Roots roots) {
  if (top_children(vectors) == 0)
    pass(splitting, LEAF, out, with_real, in, LEAF, roots, 1);
  else if (top_children(vectors) == 2)
    pass(splitting, 2, out, with_real, in, vectors, roots, 1);
  else
    pass(splitting, 4, out, with_real, in, vectors, roots, 1);
}

INLINE void join_top(Real *low, Real *high, Real *spectrum, size_t vectors, Roots roots) {
  if (low)
    top_pass(false, (Row){low, high, LANES}, true, spectrum_row(spectrum), vectors, roots);
  else
    top_pass(false, (Row){NULL, high, LANES}, false, spectrum_row(spectrum), vectors, roots);
}

static void forward(void *spectrum, const void *low, const void *high, const void *table,
                    size_t bins) {
  Roots roots = find_roots(table, bins);
  size_t vectors = bins / LANES, children = top_children(vectors);
  top_pass(true, spectrum_row(spectrum), true, (Row){(Real *)low, (Real *)high, LANES}, vectors,
           roots);
  for (size_t child = 0; child < children; child++)
    split_node((Real *)spectrum + child * 2 * bins / children, vectors / children, &roots,
               children + child);
}

static void backward(void *low, void *high, void *spectrum, const void *table, size_t bins) {
  Roots roots = find_roots(table, bins);
  size_t vectors = bins / LANES, children = top_children(vectors);
  for (size_t child = 0; child < children; child++)
    join_node((Real *)spectrum + child * 2 * bins / children, vectors / children, &roots,
              children + child);
  join_top(low, high, spectrum, vectors, roots);
}
