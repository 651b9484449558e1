/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a meter makes a reading. */
#pragma once

#include <fdfir/reading.h>

/* Whether a meter's argument is from 1 to `limit`. */
gboolean fdfir_meter_check_range(const char *name, guint value, guint limit, GError **error);

/* With no figures yet, and each channel's SNDR at the lower limit. */
FdfirReading *fdfir_reading_new(gboolean valid, guint channels);

/* Appends a finite figure. `name` is a static string. */
void fdfir_reading_add(FdfirReading *reading, const char *name, double value);

/* Appends 10 log10(power / reference), or the lower limit if the reading is invalid. */
void fdfir_reading_add_ratio(FdfirReading *reading, const char *name, double power,
                             double reference);

/* Likewise for one channel's SNDR, from the power of its signal and of its error. */
void fdfir_reading_set_channel_sndr(FdfirReading *reading, guint channel, double signal,
                                    double error);
