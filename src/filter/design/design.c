/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a specification to a filter that is measured to meet it: the choice of the length. */
#include "filter/design/design.h"

#include "base/decibel.h"
#include "filter/design/specification.h"
#include "filter/filter-private.h"

#include <fdfir/error.h>
#include <fdfir/limits.h>

/* The search ends when it knows the shortest length to one part in this many. */
#define LENGTH_RESOLUTION 500

static FdfirFilter *design_and_measure(const FdfirDesignMethod *method, const FdfirMask *mask,
                                       gsize length, FdfirDeviation *deviation, GError **error) {
  g_autoptr(FdfirFilter) filter = fdfir_filter_alloc(length, 1, 0, error);
  if (!filter || !method->design(mask, filter->taps, length, error) ||
      !fdfir_mask_measure_taps(mask, filter->taps, length, deviation, error))
    return NULL;
  return g_steal_pointer(&filter);
}

static void refuse_length(const FdfirDesignMethod *method, double needed, GError **error) {
  gboolean kaiser_would_do = method != &fdfir_kaiser && needed < FDFIR_MAX_KAISER_TAPS / 2.0;
  g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_LIMIT,
              "the specification needs about %s taps, and the limit for %s is %zu: %swiden the "
              "transition or ask for less attenuation",
              fdfir_number_text("%.9g", ceil(fmin(needed, 1e300))).text, method->name,
              method->max_length, kaiser_would_do ? "use method=kaiser, " : "");
}

/* Lengths are 2 * half + parity: odd, for a delay of whole samples, wherever that can be. */
static FdfirFilter *design_shortest(const FdfirDesignMethod *method, const FdfirMask *mask,
                                    GError **error) {
  gsize parity = mask->is_hilbert && fdfir_mask_passes_nyquist(mask) ? 0 : 1;
  double transition = fdfir_mask_transition(mask, parity == 0);
  double guess = method->estimate(mask, transition);
  if (guess > 1.25 * (double)method->max_length) {
    refuse_length(method, guess, error);
    return NULL;
  }

  g_autoptr(FdfirFilter) shortest = NULL;
  gsize low = 1; /* the halves from low up to, but without, high are still open */
  gsize high = (method->max_length - parity) / 2 + 1;
  for (int round = 0; low + (shortest ? high / LENGTH_RESOLUTION : 0) < high; round++) {
    /* Where following the slope has not closed in soon, halving does. */
    double aim = round < 5  ? floor(guess / 2)
                 : shortest ? (double)(low + high) / 2
                            : fmax(guess / 2, (double)low * (1 + 0.02 * round));
    gsize half = (gsize)fmin(fmax(aim, (double)low), (double)(high - 1));
    gsize length = 2 * half + parity;
    FdfirDeviation deviation;
    g_autoptr(FdfirFilter) filter = design_and_measure(method, mask, length, &deviation, error);
    if (!filter)
      return NULL;
    double excess = fdfir_mask_excess(mask, deviation);
    double missing = fdfir_amplitude_db(excess) / (FDFIR_DB_PER_TAP * transition);
    double least_step = (double)length / LENGTH_RESOLUTION;
    guess = (double)length + copysign(fmax(fabs(missing), least_step), missing);
    if (excess <= 1) {
      fdfir_filter_unref(shortest);
      shortest = g_steal_pointer(&filter);
      high = half;
    } else {
      low = half + 1;
    }
  }
  if (!shortest)
    refuse_length(method, guess, error);
  return g_steal_pointer(&shortest);
}

/* Says what the given length reaches, and which one would do. */
static void refuse_shortfall(const FdfirSpecification *specification, const FdfirMask *mask,
                             FdfirDeviation reached, GError **error) {
  g_autoptr(GError) cause = NULL;
  g_autoptr(FdfirFilter) enough = design_shortest(specification->method, mask, &cause);
  g_autofree char *advice =
      enough ? g_strdup_printf("the specification needs taps=%zu", enough->length)
             : g_strdup(cause->message);
  double attenuation = -fdfir_amplitude_db(mask->is_hilbert ? reached.pass : reached.stop);
  g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_DESIGN,
              "with taps=%zu, %s reaches only an attenuation of %s dB and a ripple of %s dB; %s",
              specification->length, specification->method->name,
              fdfir_number_text("%.1f", floor(10 * attenuation) / 10).text,
              fdfir_number_text("%.3g", fdfir_ripple_db(reached.pass)).text, advice);
}

static FdfirFilter *design_given_length(const FdfirSpecification *specification, GError **error) {
  FdfirMask mask = specification->mask;
  FdfirDeviation reached;
  g_autoptr(FdfirFilter) filter =
      design_and_measure(specification->method, &mask, specification->length, &reached, error);
  gboolean has_demands = specification->states_attenuation || specification->states_ripple;
  if (filter && has_demands && fdfir_mask_excess(&mask, reached) > 1) {
    refuse_shortfall(specification, &mask, reached, error);
    return NULL;
  }
  return g_steal_pointer(&filter);
}

static FdfirFilter *design_zero_pad(gsize length, guint interpolation, gsize fft_size,
                                    GError **error) {
  if (length == 0 || fft_size == 0 || length == fft_size)
    return fdfir_design_zero_pad(interpolation, MAX(length, fft_size), error);
  g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_SETTING,
              "zero-pad has as many taps as its DFT has bins, but taps=%zu and fft-size=%zu differ",
              length, fft_size);
  return NULL;
}

FdfirFilter *fdfir_design(const char *specification, guint rate, guint interpolation,
                          gsize fft_size, GError **error) {
  g_return_val_if_fail(specification != NULL, NULL);
  if (rate > FDFIR_MAX_RATE) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_LIMIT, "a rate of %u Hz: the limit is %d", rate,
                FDFIR_MAX_RATE);
    return NULL;
  }
  FdfirSpecification parsed;
  if (!fdfir_specification_parse(&parsed, specification, rate, error))
    return NULL;
  FdfirFilter *filter = parsed.is_zero_pad
                            ? design_zero_pad(parsed.length, interpolation, fft_size, error)
                        : parsed.length > 0 ? design_given_length(&parsed, error)
                                            : design_shortest(parsed.method, &parsed.mask, error);
  if (filter)
    filter->rate = rate;
  return filter;
}

FdfirFilter *fdfir_filter_design(const char *specification, guint rate, GError **error) {
  return fdfir_design(specification, rate, 2, 0, error);
}
