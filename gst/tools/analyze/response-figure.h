/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "plot/figure.h"

#include <fdfir/model.h>

/* H and V_0, the aliasing functions, and all H_n, of one filter of the plan. An exact plan has
 * only H. `part` tells the title which filter that is, unless NULL. */
Figure *response_figure_new(const FdfirPlan *plan, const FdfirPrediction *prediction,
                            FdfirModel *model, const char *part, gboolean logarithmic,
                            GError **error);
