/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The reference of the Remez exchange: the frequencies at which the error is made to alternate.
 *
 * A linear-phase filter has A(f) = Q(f) P(x). P is a polynomial in x = sin^2(pi f), and Q holds the
 * zeros that the filter's symmetry forces. A reference has one point more than P has terms. */
#pragma once

#include "filter/design/mask.h"

typedef struct {
  double frequency;
  double gain;    /* of its band */
  double allowed; /* its band's deviation */
  double error;   /* A(f) less the gain, in units of `allowed` */
} FdfirPoint;

/* x and 1 - x, each to full precision. */
typedef struct {
  double x;
  double complement;
} FdfirAbscissa;

FdfirAbscissa fdfir_abscissa(double frequency);

/* a.x - b.x, without the loss of digits where both are near 1. */
static inline double fdfir_abscissa_difference(FdfirAbscissa a, FdfirAbscissa b) {
  return a.x * b.complement - a.complement * b.x;
}

/* Q(f). */
double fdfir_forced_factor(const FdfirMask *mask, gsize length, FdfirAbscissa at);

/* A first reference for a filter of `length`: an array of FdfirPoint, by rising frequency. */
GArray *fdfir_reference_new(const FdfirMask *mask, gsize length);

/* Moves the points, whose errors alternate, to the largest peaks above `level` that still do.
 * Returns the size of the largest error. */
double fdfir_reference_exchange(GArray *reference, const FdfirMask *mask,
                                const FdfirResponse *response, double level);
