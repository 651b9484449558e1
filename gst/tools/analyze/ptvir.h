/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of h_n(q). */
#pragma once

#include <fdfir/model.h>
#include <json-glib/json-glib.h>

/* Adds "ptvir", with the taps as `h`[n][q] and the ideal filter's as `ideal`[q]. */
gboolean ptvir_add(JsonObject *report, FdfirModel *model, GError **error);

/* Prints that member with a row for each q, as in the paper. */
void ptvir_print(JsonObject *report);
