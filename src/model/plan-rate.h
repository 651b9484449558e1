/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <fdfir/plan.h>

/* The real multiplications that a plan spends on each output sample, counted as in
 * <fdfir/complexity.h>. With `iq`, a sample is a pair of channels. */
double fdfir_complexity_plan_rate(const FdfirPlan *plan);
