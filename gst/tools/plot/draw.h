/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Draws a figure with cairo. Lengths are in points. */
#pragma once

#include "plot/figure.h"

#include <cairo.h>

#define FIGURE_WIDTH 720

int figure_height(const Figure *figure);
void figure_draw(const Figure *figure, cairo_t *cr);
