/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An axis of a plot, and where its ticks fall. */
#pragma once

#include <glib.h>

typedef enum {
  SCALE_LINEAR,
  SCALE_DECADES,
  SCALE_OCTAVES,
} Scale;

typedef struct {
  const char *label;
  double low;
  double high;
  Scale scale;
} Axis;

typedef struct {
  double value;
  char label[24]; /* empty for a minor tick */
} Tick;

/* From 0 at `low` to 1 at `high`, and back. */
double axis_position(const Axis *axis, double value);
double axis_value(const Axis *axis, double position);

/* An array of Tick, with about `most` labels at most. */
GArray *axis_ticks(const Axis *axis, guint most);
