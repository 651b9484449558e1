/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A quick count of a text's rows and numbers. Parsing up to the limit would take seconds. */
#pragma once

#include <glib.h>

/* Starts as zeros. */
typedef struct {
  guint64 rows, width, widest;
  guint depth;              /* of brackets */
  gboolean commas_separate; /* in this row */
  guint8 last;              /* the last byte that was no space */
  gboolean in_word;
  gboolean in_comment;
  gboolean has_mark; /* this word has its decimal mark, so a comma ends it */
} FdfirCensus;

/* Counts on through the next bytes, in any encoding. Returns the taps in a channel so far: fewer
 * where the text is unclear, and more only by a header's lines. */
guint64 fdfir_census_add(FdfirCensus *census, const char *bytes, gsize size);
