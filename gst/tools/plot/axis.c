/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plot/axis.h"

#include <math.h>

double axis_position(const Axis *axis, double value) {
  if (axis->scale == SCALE_LINEAR)
    return (value - axis->low) / (axis->high - axis->low);
  return log(value / axis->low) / log(axis->high / axis->low);
}

double axis_value(const Axis *axis, double position) {
  if (axis->scale == SCALE_LINEAR)
    return axis->low + position * (axis->high - axis->low);
  return axis->low * pow(axis->high / axis->low, position);
}

static void add_tick(GArray *ticks, const Axis *axis, double value, gboolean labelled) {
  if (fabs(axis_position(axis, value) - 0.5) > 0.5 + 1e-9)
    return;
  Tick tick = {.value = value};
  if (labelled && axis->scale == SCALE_OCTAVES && value >= 0x1p20)
    g_snprintf(tick.label, sizeof tick.label, "%.0f Mi", value / 0x1p20);
  else if (labelled)
    g_snprintf(tick.label, sizeof tick.label, "%s%.10g", value < 0 ? "−" : "", fabs(value));
  g_array_append_val(ticks, tick);
}

/* The least of 1, 2 and 5 times a power of ten that is no less than `least`. */
static double round_step(double least) {
  double decade = pow(10, floor(log10(least)));
  return decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
}

GArray *axis_ticks(const Axis *axis, guint most) {
  GArray *ticks = g_array_new(FALSE, FALSE, sizeof(Tick));
  if (axis->scale == SCALE_LINEAR) {
    double step = round_step((axis->high - axis->low) / most);
    for (int i = (int)floor(axis->low / step); i <= (int)ceil(axis->high / step); i++)
      add_tick(ticks, axis, i * step, TRUE);
  } else if (axis->scale == SCALE_OCTAVES) {
    int stride = (int)ceil(log2(axis->high / axis->low) / most);
    for (int i = (int)floor(log2(axis->low)); i <= (int)ceil(log2(axis->high)); i++)
      add_tick(ticks, axis, exp2(i), i % stride == 0);
  } else {
    gboolean roomy = 3 * log10(axis->high / axis->low) <= most;
    for (int i = (int)floor(log10(axis->low)); i <= (int)ceil(log10(axis->high)); i++)
      for (int digit = 1; digit < 10; digit++)
        add_tick(ticks, axis, digit * pow(10, i),
                 digit == 1 || (roomy && (digit == 2 || digit == 5)));
  }
  return ticks;
}
