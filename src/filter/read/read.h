/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Filters from files, beyond the public fdfir_filter_load(). */
#pragma once

#include "filter/filter-private.h"

/* What an audio file's header states. False for other files, and for one that is too large by
 * itself, which reading it says at once. */
gboolean fdfir_peek_audio(const char *path, FdfirExtent *extent);

/* From a text file of the N values H(k), a row each: "re" or "re im". */
FdfirFilter *fdfir_filter_load_dft(const char *path, FdfirFileFormat format, GError **error);

/* `location` with each "{rate}" replaced by `rate` or, where there is no such file, by the nearest
 * rate that has one. That rate goes to `found_rate`; 0 does where `location` has no "{rate}". */
char *fdfir_location_resolve(const char *location, guint rate, guint *found_rate, GError **error);
