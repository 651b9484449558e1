/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two filters that belong to interpolation by P. */
#include "filter/design/design.h"

#include "base/decibel.h"
#include "base/memory.h"
#include "filter/design/method.h"
#include "filter/filter-private.h"

#include <fdfir/error.h>
#include <fdfir/limits.h>

#define ATTENUATION 120.0
#define PASS_EDGE 0.95 /* of the input's Nyquist frequency */
#define STOP_EDGE 1.05

static gboolean check_interpolation(guint interpolation, const char *filter, GError **error) {
  if (interpolation < 2)
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_SETTING,
                "%s needs an interpolation of 2 or more, not %u", filter, interpolation);
  else if (interpolation > FDFIR_MAX_INTERPOLATION)
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_LIMIT, "interpolation=%u: the limit is %d",
                interpolation, FDFIR_MAX_INTERPOLATION);
  return interpolation >= 2 && interpolation <= FDFIR_MAX_INTERPOLATION;
}

FdfirFilter *fdfir_design_zero_pad(guint interpolation, gsize size, GError **error) {
  if (!check_interpolation(interpolation, "zero-pad", error))
    return NULL;
  if (size == 0) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_SETTING,
                "zero-pad needs the size of its DFT: set fft-size, or write zero-pad,taps=N");
    return NULL;
  }
  if (size % interpolation != 0) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_SETTING,
                "zero-pad needs an fft-size that is a multiple of interpolation=%u, not %zu",
                interpolation, size);
    return NULL;
  }
  if (!fdfir_filter_check_size(size, 1, error))
    return NULL;
  g_autofree double *values = fdfir_alloc(size, 2 * sizeof *values, error);
  if (!values)
    return NULL;
  gsize input_size = size / interpolation;
  for (gsize k = 0; 2 * k <= input_size; k++)
    values[2 * k] = values[2 * ((size - k) % size)] = 2 * k < input_size ? 1 : 0.5;
  return fdfir_filter_new_from_dft(values, size, error);
}

FdfirFilter *fdfir_design_interpolator(guint interpolation, GError **error) {
  if (!check_interpolation(interpolation, "an interpolator", error))
    return NULL;
  double nyquist = 0.5 / interpolation;
  double allowed = fdfir_db_to_amplitude(-ATTENUATION);
  FdfirMask mask = {.bands = {{0, PASS_EDGE * nyquist, 1}, {STOP_EDGE * nyquist, 0.5, 0}},
                    .band_count = 2,
                    .allowed = {allowed, allowed}};
  double estimate = fdfir_kaiser.estimate(&mask, fdfir_mask_transition(&mask, FALSE));

  for (gsize delay = fdfir_round_up((gsize)estimate / 2, interpolation);; delay += interpolation) {
    g_autoptr(FdfirFilter) filter = fdfir_filter_alloc(2 * delay + 1, 1, 0, error);
    if (!filter || !fdfir_kaiser.design(&mask, filter->taps, filter->length, error))
      return NULL;
    /* Without the sine's rounding here, the input's samples pass unchanged. */
    for (gsize n = 0; n < filter->length; n += interpolation)
      filter->taps[n] = n == delay ? 1.0 / interpolation : 0;
    FdfirDeviation deviation;
    if (!fdfir_mask_measure_taps(&mask, filter->taps, filter->length, &deviation, error))
      return NULL;
    if (fdfir_mask_excess(&mask, deviation) <= 1)
      return g_steal_pointer(&filter);
  }
}
