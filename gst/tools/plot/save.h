/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A figure as a PNG, SVG or PDF file, by the file's name. */
#pragma once

#include "plot/figure.h"

/* Whether the name tells the format, to ask before the work. NULL passes. */
gboolean figure_check_path(const char *path, GError **error);

gboolean figure_save(const Figure *figure, const char *path, GError **error);
