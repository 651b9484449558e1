/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the terminal on a descriptor can show. */
#pragma once

#include <glib.h>

/* Whether it is a terminal that can move its cursor. */
gboolean terminal_is_capable(int descriptor);

typedef struct {
  int columns;
  int rows;
} TerminalSize;

TerminalSize terminal_get_size(int descriptor);

/* `unicode` where the locale can show it, else `ascii`. */
const char *terminal_symbol(const char *unicode, const char *ascii);

/* Appends a bar of `width` cells, with `share` of it filled. */
void terminal_append_bar(GString *text, double share, int width);

/* Appends a time as 0:01:23.4. */
void terminal_append_time(GString *text, guint64 nanoseconds);
