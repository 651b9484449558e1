/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/words.h"

#include "common/failure.h"

#include <math.h>
#include <string.h>

#define MAX_WORD_LENGTH 40
#define MAX_DECIBELS 300

/* Letters added, dropped, replaced or swapped with their neighbour. */
static gsize count_edits(const char *a, const char *b) {
  gsize rows = strlen(a), columns = strlen(b);
  if (rows > MAX_WORD_LENGTH || columns > MAX_WORD_LENGTH)
    return G_MAXSIZE;
  gsize edits[MAX_WORD_LENGTH + 1][MAX_WORD_LENGTH + 1] = {{0}};
  for (gsize i = 0; i <= rows; i++) {
    for (gsize j = 0; j <= columns; j++) {
      if (i == 0 || j == 0) {
        edits[i][j] = i + j;
        continue;
      }
      gsize gap = MIN(edits[i - 1][j], edits[i][j - 1]) + 1;
      edits[i][j] = MIN(gap, edits[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        edits[i][j] = MIN(edits[i][j], edits[i - 2][j - 2] + 1);
    }
  }
  return edits[rows][columns];
}

const char *closest_word(const char *word, const char *const *candidates) {
  g_autofree char *typed = g_ascii_strdown(word, -1);
  const char *closest = NULL, *longer = NULL;
  gsize fewest = MAX(strlen(typed) / 3, 1) + 1;
  for (; *candidates; candidates++) {
    gsize edits = count_edits(typed, *candidates);
    if (edits < fewest) {
      fewest = edits;
      closest = *candidates;
    }
    if (!longer && strlen(typed) >= 3 && strstr(*candidates, typed))
      longer = *candidates;
  }
  return closest ? closest : longer;
}

gboolean parse_count(const char *name, const char *text, guint limit, guint *value,
                     GError **error) {
  guint64 number = 0;
  if (!text)
    return TRUE;
  if (!g_ascii_string_to_unsigned(text, 10, 1, limit, &number, NULL))
    return FAIL(error, USAGE, "%s takes a whole number from 1 to %u, not \"%s\"", name, limit,
                text);
  *value = (guint)number;
  return TRUE;
}

gboolean parse_decibels(const char *name, const char *text, double *value, GError **error) {
  if (!text)
    return TRUE;
  char *end = NULL;
  double number = g_ascii_strtod(text, &end);
  if (end == text || *end != '\0' || !(fabs(number) <= MAX_DECIBELS))
    return FAIL(error, USAGE, "%s takes a number of dB from -%d to %d, not \"%s\"", name,
                MAX_DECIBELS, MAX_DECIBELS, text);
  *value = number;
  return TRUE;
}

gboolean has_extension(const char *path, const char *extension) {
  const char *dot = strrchr(path, '.');
  return dot && g_ascii_strcasecmp(dot, extension) == 0;
}
