/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks of a designed filter by direct sums, which share nothing with the library's own. */
#pragma once

#include "support.h"

#include <fdfir/filter.h>

#define RATE 48000

/* Frequencies are in Hz at RATE. A list of bands ends with one whose `high` is 0. */
typedef struct {
  double low;
  double high;
  double gain;
} Band;

/* The design at RATE, which must succeed. */
FdfirFilter *design(const char *specification);

double gain_at(const FdfirFilter *filter, double frequency);

/* The largest distance of the gain from the band's, on a dense grid that includes the edges. */
double band_deviation(const FdfirFilter *filter, Band band);

/* The gain is within `pass` of 1 in the pass bands, below `stop` in the others, and nowhere above
 * 1 + `pass`. */
void assert_meets(const char *name, const FdfirFilter *filter, const Band *bands, double pass,
                  double stop);

/* h(L-1-n) is exactly `sign` times h(n). */
void assert_symmetry(const FdfirFilter *filter, double sign);

/* The deviations that an attenuation, and a ripple from peak to peak, stand for. */
double from_attenuation(double db);
double from_ripple(double db);
