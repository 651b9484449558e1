/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "spectrum.h"

#include <math.h>

#define POINTS_PER_RIPPLE 12

FdfirFilter *design(const char *specification) {
  g_autoptr(GError) error = NULL;
  FdfirFilter *filter = fdfir_filter_design(specification, RATE, &error);
  ck_assert_msg(filter, "%s: %s", specification, error ? error->message : "");
  return filter;
}

double gain_at(const FdfirFilter *filter, double frequency) {
  const double *taps = fdfir_filter_get_taps(filter, 0);
  double cosine = cos(2 * G_PI * frequency / RATE);
  double sine = sin(2 * G_PI * frequency / RATE);
  double real = 0;
  double imaginary = 0;
  for (gsize n = fdfir_filter_get_length(filter); n-- > 0;) {
    double turned = real * cosine - imaginary * sine;
    imaginary = real * sine + imaginary * cosine;
    real = turned + taps[n];
  }
  return hypot(real, imaginary);
}

double band_deviation(const FdfirFilter *filter, Band band) {
  double width = band.high - band.low;
  double ripple = (double)RATE / (double)fdfir_filter_get_length(filter);
  double edge = fmin(3 * ripple, width); /* where the ripples are narrow and highest */
  int steps = (int)(POINTS_PER_RIPPLE * width / ripple) + 1;
  double largest = 0;
  for (int i = 0; i <= steps; i++)
    largest = fmax(largest, fabs(gain_at(filter, band.low + width * i / steps) - band.gain));
  for (int i = 1; i < 200; i++) {
    largest = fmax(largest, fabs(gain_at(filter, band.low + edge * i / 200) - band.gain));
    largest = fmax(largest, fabs(gain_at(filter, band.high - edge * i / 200) - band.gain));
  }
  return largest;
}

void assert_meets(const char *name, const FdfirFilter *filter, const Band *bands, double pass,
                  double stop) {
  double covered = 0;
  for (const Band *band = bands;; band++) {
    Band gap = {covered, band->high > 0 ? band->low : RATE / 2.0, 0};
    double peak = gap.low < gap.high ? band_deviation(filter, gap) : 0;
    ck_assert_msg(peak <= 1 + pass, "%s: a gain of 1 + %g above %g Hz", name, peak - 1, gap.low);
    if (band->high == 0)
      return;
    double deviation = band_deviation(filter, *band);
    ck_assert_msg(deviation <= (band->gain > 0 ? pass : stop), "%s: off by %g from %g to %g Hz",
                  name, deviation, band->low, band->high);
    covered = band->high;
  }
}

void assert_symmetry(const FdfirFilter *filter, double sign) {
  const double *taps = fdfir_filter_get_taps(filter, 0);
  gsize length = fdfir_filter_get_length(filter);
  gsize n = 0;
  while (n < length && taps[length - 1 - n] == sign * taps[n])
    n++;
  ck_assert_uint_eq(n, length);
}

double from_attenuation(double db) {
  return pow(10, -db / 20);
}

double from_ripple(double db) {
  double ratio = pow(10, db / 20);
  return (ratio - 1) / (ratio + 1);
}
