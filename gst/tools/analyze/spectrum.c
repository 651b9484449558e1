/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analyze/spectrum.h"

#include "common/failure.h"

#include <complex.h>
#include <math.h>

#define POINTS_PER_TAP 8
#define MIN_POINTS 2048
#define MIN_LOGARITHMIC_POINTS 32768
#define MAX_POINTS (1 << 22)
#define POINTS_PER_SECOND (1 << 25)
#define LOGARITHMIC_SPAN 2400 /* from 10 Hz, at 48 kHz */
#define LEAST_POWER 1e-30

struct Spectrum {
  FdfirModel *model;
  Axis axis;
  gsize points;
  int *columns; /* of each point, or -1 */
  double frequencies[SPECTRUM_COLUMNS];
  double complex *ideal;
  double complex *response;
};

/* Each column stands at the mean frequency of its points. */
static void assign_columns(Spectrum *spectrum, guint rate) {
  guint counts[SPECTRUM_COLUMNS] = {0};
  for (gsize i = 0; i < spectrum->points; i++) {
    double frequency = rate * ((double)i / (double)spectrum->points - (2 * i > spectrum->points));
    int column = -1;
    if (frequency >= spectrum->axis.low) {
      column = (int)lround(axis_position(&spectrum->axis, frequency) * (SPECTRUM_COLUMNS - 1));
      counts[column]++;
      spectrum->frequencies[column] += (frequency - spectrum->frequencies[column]) / counts[column];
    }
    spectrum->columns[i] = column;
  }
}

static gboolean load_ideal(Spectrum *spectrum, GError **error) {
  spectrum->columns = g_try_new(int, spectrum->points);
  spectrum->ideal = g_try_new(double complex, spectrum->points);
  spectrum->response = g_try_new(double complex, spectrum->points);
  if (!spectrum->columns || !spectrum->ideal || !spectrum->response)
    return FAIL(error, RUN, "not enough memory to plot %zu frequencies", spectrum->points);
  return fdfir_model_get_frequency_response(spectrum->model, FDFIR_MODEL_IDEAL, 0, spectrum->points,
                                            (double *)spectrum->ideal, error);
}

Spectrum *spectrum_new(FdfirModel *model, guint rate, gboolean logarithmic, GError **error) {
  gboolean two_sided = fdfir_model_is_complex(model);
  if (logarithmic && two_sided) {
    (void)FAIL(error, USAGE, "--log cannot show the negative frequencies of a complex filter");
    return NULL;
  }
  g_autoptr(Spectrum) spectrum = g_new0(Spectrum, 1);
  double nyquist = rate / 2.0;
  spectrum->model = model;
  spectrum->axis = logarithmic ? (Axis){NULL, nyquist / LOGARITHMIC_SPAN, nyquist, SCALE_DECADES}
                               : (Axis){NULL, two_sided ? -nyquist : 0, nyquist, SCALE_LINEAR};
  spectrum->points = logarithmic ? MIN_LOGARITHMIC_POINTS : MIN_POINTS;
  gsize wanted = POINTS_PER_TAP * fdfir_model_get_length(model, FDFIR_MODEL_IDEAL);
  while (spectrum->points < MIN(wanted, MAX_POINTS))
    spectrum->points *= 2;
  if (!load_ideal(spectrum, error))
    return NULL;
  assign_columns(spectrum, rate);
  return g_steal_pointer(&spectrum);
}

void spectrum_free(Spectrum *spectrum) {
  g_free(spectrum->columns);
  g_free(spectrum->ideal);
  g_free(spectrum->response);
  g_free(spectrum);
}

Axis spectrum_get_axis(const Spectrum *spectrum) {
  return spectrum->axis;
}

gsize spectrum_get_budget(const Spectrum *spectrum) {
  return POINTS_PER_SECOND / spectrum->points;
}

Envelope *envelope_new(void) {
  Envelope *envelope = g_new0(Envelope, 1);
  for (int column = 0; column < SPECTRUM_COLUMNS; column++)
    envelope->low[column] = INFINITY;
  return envelope;
}

static void widen(Envelope *envelope, int column, double complex value) {
  double power = creal(value) * creal(value) + cimag(value) * cimag(value);
  envelope->low[column] = MIN(envelope->low[column], power);
  envelope->high[column] = MAX(envelope->high[column], power);
}

gboolean spectrum_measure(Spectrum *spectrum, FdfirModelFamily family, gsize index,
                          Envelope *envelope, Envelope *deviation, GError **error) {
  if (!fdfir_model_get_frequency_response(spectrum->model, family, index, spectrum->points,
                                          (double *)spectrum->response, error))
    return FALSE;
  for (gsize i = 0; i < spectrum->points; i++) {
    if (spectrum->columns[i] < 0)
      continue;
    widen(envelope, spectrum->columns[i], spectrum->response[i]);
    if (deviation)
      widen(deviation, spectrum->columns[i], spectrum->response[i] - spectrum->ideal[i]);
  }
  return TRUE;
}

static void add_power(Curve *curve, double frequency, double power) {
  curve_add_point(curve, frequency, 10 * log10(fmax(power, LEAST_POWER)));
}

void spectrum_trace(const Spectrum *spectrum, const Envelope *envelope, Curve *curve) {
  gboolean is_area = curve->stroke == STROKE_AREA;
  double before = 0;
  for (int column = 0; column < SPECTRUM_COLUMNS; column++) {
    double low = envelope->low[column], high = envelope->high[column];
    if (low > high)
      continue;
    /* A line passes through both ends of each column, the nearer one first. */
    gboolean rises = before < high;
    if (!is_area && low < high)
      add_power(curve, spectrum->frequencies[column], rises ? low : high);
    before = is_area || rises ? high : low;
    add_power(curve, spectrum->frequencies[column], before);
  }
  for (int column = SPECTRUM_COLUMNS - 1; is_area && column >= 0; column--)
    if (envelope->low[column] <= envelope->high[column])
      add_power(curve, spectrum->frequencies[column], envelope->low[column]);
}
