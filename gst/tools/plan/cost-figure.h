/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "plot/figure.h"

/* The multiplication rate against N for this many taps, and the saving against L. */
Figure *cost_figure_new(gsize taps);
