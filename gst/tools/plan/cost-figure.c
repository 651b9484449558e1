/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plan/cost-figure.h"

#include <fdfir/fdfir.h>
#include <math.h>

#define STEPS 400
#define MIN_LONGEST_FILTER 256

static void add_rate_panel(Figure *figure, gsize taps) {
  const FdfirComplexityCase real = FDFIR_COMPLEXITY_REAL;
  double best = (double)fdfir_complexity_best_fft_size(taps);
  double lowest = fdfir_complexity_frequency_rate(real, taps, best);
  Axis sizes = {"DFT length N", exp2(floor(log2((double)taps))), 32 * best, SCALE_OCTAVES};
  Axis rates = {"Multiplications a sample", 0, ceil(2.5 * fmax(lowest, 2)), SCALE_LINEAR};
  Panel *panel = figure_add_panel(figure, "Rate, real case", sizes, rates);

  double direct = fdfir_complexity_time_rate(real, taps);
  if (direct < rates.high) {
    Curve *line = panel_add_curve(panel, "R_TD", COLOR_BLACK, STROKE_DASHED);
    curve_add_point(line, sizes.low, direct);
    curve_add_point(line, sizes.high, direct);
  }
  Curve *any = panel_add_curve(panel, "R_FD", COLOR_BLUE, STROKE_SOLID);
  Axis from_taps = {NULL, (double)taps, sizes.high, SCALE_OCTAVES};
  for (int step = 0; step <= STEPS; step++) {
    double size = axis_value(&from_taps, (double)step / STEPS);
    curve_add_point(any, size, fdfir_complexity_frequency_rate(real, taps, size));
  }
  Curve *powers = panel_add_curve(panel, "Powers of two", COLOR_BLUE, STROKE_DOTS);
  for (gsize size = 1; (double)size < sizes.high; size *= 2)
    if (size >= taps)
      curve_add_point(powers, (double)size,
                      fdfir_complexity_frequency_rate(real, taps, (double)size));
  g_autofree char *label = g_strdup_printf("Best: N = %.0f", best);
  curve_add_point(panel_add_curve(panel, label, COLOR_RED, STROKE_DOTS), best, lowest);
}

static double best_saving(FdfirComplexityCase kind, gsize taps) {
  return fdfir_complexity_saving(kind, taps, (double)fdfir_complexity_best_fft_size(taps));
}

static void add_saving_panel(Figure *figure, gsize taps) {
  static const struct {
    const char *label;
    FdfirComplexityCase kind;
    Color color;
    Stroke stroke;
  } cases[] = {
      {"Real", FDFIR_COMPLEXITY_REAL, COLOR_BLUE, STROKE_SOLID},
      {"Real, symmetric", FDFIR_COMPLEXITY_REAL_SYMMETRIC, COLOR_BLUE, STROKE_DASHED},
      {"Complex", FDFIR_COMPLEXITY_COMPLEX, COLOR_GREEN, STROKE_SOLID},
      {"Complex, symmetric", FDFIR_COMPLEXITY_COMPLEX_SYMMETRIC, COLOR_GREEN, STROKE_DASHED},
  };
  gsize longest = CLAMP(2 * taps, MIN_LONGEST_FILTER, FDFIR_MAX_TAPS);
  Axis lengths = {"Filter length L", 2, (double)longest, SCALE_OCTAVES};
  Panel *panel = figure_add_panel(figure, "Saving", lengths,
                                  (Axis){"Saving at the best N (%)", -100, 105, SCALE_LINEAR});
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    Curve *curve = panel_add_curve(panel, cases[i].label, cases[i].color, cases[i].stroke);
    for (gsize length = 2; length <= longest; length += 1 + length / 128)
      curve_add_point(curve, (double)length, best_saving(cases[i].kind, length));
  }
  g_autofree char *label = g_strdup_printf("L = %zu", taps);
  Curve *marks = panel_add_curve(panel, label, COLOR_RED, STROKE_DOTS);
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++)
    curve_add_point(marks, (double)taps, best_saving(cases[i].kind, taps));
}

Figure *cost_figure_new(gsize taps) {
  gsize best = fdfir_complexity_best_fft_size(taps);
  g_autofree char *title =
      g_strdup_printf("The cost of overlap-add and overlap-save, L = %zu", taps);
  g_autofree char *subtitle = g_strdup_printf(
      "Real case, N = %zu, M = %zu: R_FD = %.2f multiplications a sample, against R_TD = %.0f for "
      "the direct form",
      best, best - taps + 1,
      fdfir_complexity_frequency_rate(FDFIR_COMPLEXITY_REAL, taps, (double)best),
      fdfir_complexity_time_rate(FDFIR_COMPLEXITY_REAL, taps));
  Figure *figure = figure_new(title, subtitle);
  add_rate_panel(figure, taps);
  add_saving_panel(figure, taps);
  return figure;
}
