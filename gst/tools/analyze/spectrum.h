/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A model's frequency responses, thinned to what a plot can show. */
#pragma once

#include "plot/figure.h"

#include <fdfir/model.h>

#define SPECTRUM_COLUMNS 1025

/* The least and the greatest magnitude in each column of the plot, as powers. A column that
 * holds no frequency has `low` above `high`. */
typedef struct {
  double low[SPECTRUM_COLUMNS];
  double high[SPECTRUM_COLUMNS];
} Envelope;

typedef struct Spectrum Spectrum;

/* `rate` is the filter's, in Hz. The model must outlive the spectrum. */
Spectrum *spectrum_new(FdfirModel *model, guint rate, gboolean logarithmic, GError **error);
void spectrum_free(Spectrum *spectrum);

Axis spectrum_get_axis(const Spectrum *spectrum);

/* How many responses can be computed in about a second. */
gsize spectrum_get_budget(const Spectrum *spectrum);

/* Widens the envelope to hold a response, and `deviation`, unless NULL, to hold it less H. */
gboolean spectrum_measure(Spectrum *spectrum, FdfirModelFamily family, gsize index,
                          Envelope *envelope, Envelope *deviation, GError **error);

/* Gives the curve the envelope's points in Hz and dB: its outline where the curve is an area. */
void spectrum_trace(const Spectrum *spectrum, const Envelope *envelope, Curve *curve);

/* An envelope that holds nothing yet, for g_free(). */
Envelope *envelope_new(void);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Spectrum, spectrum_free)
