/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The cheapest realisations whose predicted SNDR still reaches a target. */
#pragma once

#include <fdfir/plan.h>
#include <json-glib/json-glib.h>

/* Adds "target". Each of its two answers changes one of the settings that gave `plan`. */
gboolean target_add(JsonObject *report, const FdfirSettings *settings, const FdfirPlan *plan,
                    double sndr, GError **error);

void target_print(JsonObject *report);
