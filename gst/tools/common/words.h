/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading what was typed. */
#pragma once

#include <glib.h>

/* The candidate that `word` most likely is a slip for, or NULL. `candidates` ends with NULL. */
const char *closest_word(const char *word, const char *const *candidates);

/* Both leave `value` alone where `text` is NULL. `name` is for the error. */
gboolean parse_count(const char *name, const char *text, guint limit, guint *value, GError **error);
gboolean parse_decibels(const char *name, const char *text, double *value, GError **error);

/* Whether the file's name ends in `extension`, such as ".wav", in either case. */
gboolean has_extension(const char *path, const char *extension);
