/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A plan's inside, for the engines and the model. */
#pragma once

#include "filter/filter-private.h"

#include <fdfir/plan.h>

/* One filter between one input and one output. With `iq`, inputs and outputs count pairs of
 * channels; with complex taps, `filter` counts pairs of the filter's channels. */
typedef struct {
  guint input;
  guint output;
  guint filter;
} FdfirRoute;

/* Partitions of one size: they apply the taps from `offset` on. */
typedef struct {
  gsize fft_size;
  gsize block_size;
  gsize offset;
  gsize partitions;
} FdfirStageLayout;

#define FDFIR_MAX_STAGES 8

struct FdfirPlan {
  gatomicrefcount references;
  FdfirFormat format;
  guint rate; /* of the input */
  guint input_channels;
  guint output_channels;
  guint interpolation; /* P. The output has a gain of P that the filter's taps do not hold. */

  FdfirFilter *filter;
  double peak_gain; /* dB */
  gboolean iq;
  gboolean complex_taps;
  FdfirRouting routing;
  FdfirRoute *routes; /* silent ones too */
  guint route_count;

  FdfirMethod method;
  gsize fft_size;
  gsize block_size;
  int coefficient_bits;
  int exponential_bits;
  FdfirPlanning planning;
  FdfirStageLayout stages[FDFIR_MAX_STAGES];
  guint stage_count;
  char *partitions;
  guint threads;
  const struct FdfirKernels *kernels;

  gsize delay;
  gsize latency;
  gsize crossfade; /* frames */
  double gain;
  double mix;
  FdfirPlan *dry; /* interpolates the dry path, where that is mixed in */

  GPtrArray *warnings; /* ends with NULL */
};
