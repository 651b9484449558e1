/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/gauge.h"

#include <math.h>
#include <string.h>

Gauge *gauge_new(GstElement *analyzer) {
  Gauge *gauge = g_new0(Gauge, 1);
  gauge->analyzer = gst_object_ref(analyzer);
  gauge->lowest = gauge->highest = NAN;
  for (int i = 0; i < GAUGE_HISTORY; i++)
    gauge->history[i] = NAN;
  return gauge;
}

void gauge_free(Gauge *gauge) {
  gst_object_unref(gauge->analyzer);
  gst_clear_structure(&gauge->reading);
  gst_clear_structure(&gauge->response);
  g_free(gauge);
}

double gauge_get_figure(const Gauge *gauge, const char *name) {
  gboolean valid = FALSE;
  double value = NAN;
  if (gauge->reading && gst_structure_get_boolean(gauge->reading, "valid", &valid) && valid)
    gst_structure_get_double(gauge->reading, name, &value);
  return value;
}

double gauge_get_threshold(const Gauge *gauge) {
  GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(gauge->analyzer), "min-sndr");
  double threshold = 0;
  g_object_get(gauge->analyzer, "min-sndr", &threshold, NULL);
  return threshold == G_PARAM_SPEC_DOUBLE(spec)->default_value ? NAN : threshold;
}

void gauge_update(Gauge *gauge, const GstStructure *message) {
  if (gst_structure_has_name(message, "fdfiranalyze")) {
    gst_structure_take(&gauge->reading, gst_structure_copy(message));
    double sndr = gauge_get_figure(gauge, "sndr");
    memmove(gauge->history + 1, gauge->history, (GAUGE_HISTORY - 1) * sizeof *gauge->history);
    gauge->history[0] = sndr;
    gauge->readings++;
    gauge->lowest = fmin(gauge->lowest, sndr);
    gauge->highest = fmax(gauge->highest, sndr);
  } else if (gst_structure_has_name(message, "fdfir-response")) {
    gst_structure_take(&gauge->response, gst_structure_copy(message));
  } else if (gst_structure_has_name(message, "fdfir-alarm")) {
    gst_structure_get_boolean(message, "active", &gauge->alarm_is_active);
    gauge->alarms += gauge->alarm_is_active != FALSE;
  }
}
