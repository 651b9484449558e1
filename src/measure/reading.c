/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "measure/reading-private.h"

#include "base/decibel.h"

#include <fdfir/error.h>

typedef struct {
  const char *name;
  double value;
} Figure;

struct FdfirReading {
  gboolean valid;
  GArray *figures;
  guint channels;
  double channel_sndr[];
};

gboolean fdfir_meter_check_range(const char *name, guint value, guint limit, GError **error) {
  if (value >= 1 && value <= limit)
    return TRUE;
  g_set_error(error, FDFIR_ERROR, value ? FDFIR_ERROR_LIMIT : FDFIR_ERROR_SETTING,
              "%s: %u is not between 1 and the limit of %u", name, value, limit);
  return FALSE;
}

FdfirReading *fdfir_reading_new(gboolean valid, guint channels) {
  FdfirReading *reading = g_malloc(sizeof *reading + channels * sizeof(double));
  reading->valid = valid;
  reading->figures = g_array_new(FALSE, FALSE, sizeof(Figure));
  reading->channels = channels;
  for (guint channel = 0; channel < channels; channel++)
    reading->channel_sndr[channel] = -FDFIR_DB_LIMIT;
  return reading;
}

void fdfir_reading_free(FdfirReading *reading) {
  if (!reading)
    return;
  g_array_unref(reading->figures);
  g_free(reading);
}

void fdfir_reading_add(FdfirReading *reading, const char *name, double value) {
  Figure figure = {name, value};
  g_array_append_val(reading->figures, figure);
}

static double ratio_db(const FdfirReading *reading, double power, double reference) {
  return reading->valid ? fdfir_power_ratio_db(power, reference) : -FDFIR_DB_LIMIT;
}

void fdfir_reading_add_ratio(FdfirReading *reading, const char *name, double power,
                             double reference) {
  fdfir_reading_add(reading, name, ratio_db(reading, power, reference));
}

void fdfir_reading_set_channel_sndr(FdfirReading *reading, guint channel, double signal,
                                    double error) {
  reading->channel_sndr[channel] = ratio_db(reading, signal, error);
}

gboolean fdfir_reading_is_valid(const FdfirReading *reading) {
  return reading->valid;
}

guint fdfir_reading_get_count(const FdfirReading *reading) {
  return reading->figures->len;
}

const char *fdfir_reading_get_name(const FdfirReading *reading, guint index) {
  g_return_val_if_fail(index < reading->figures->len, NULL);
  return g_array_index(reading->figures, Figure, index).name;
}

double fdfir_reading_get_value(const FdfirReading *reading, guint index) {
  g_return_val_if_fail(index < reading->figures->len, 0);
  return g_array_index(reading->figures, Figure, index).value;
}

gboolean fdfir_reading_lookup(const FdfirReading *reading, const char *name, double *value) {
  for (guint index = 0; index < reading->figures->len; index++) {
    if (g_strcmp0(fdfir_reading_get_name(reading, index), name) != 0)
      continue;
    if (value)
      *value = fdfir_reading_get_value(reading, index);
    return TRUE;
  }
  return FALSE;
}

guint fdfir_reading_get_channels(const FdfirReading *reading) {
  return reading->channels;
}

double fdfir_reading_get_channel_sndr(const FdfirReading *reading, guint channel) {
  g_return_val_if_fail(channel < reading->channels, -FDFIR_DB_LIMIT);
  return reading->channel_sndr[channel];
}
