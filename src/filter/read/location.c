/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The file that a location with "{rate}" stands for. */
#include "filter/read/read.h"

#include <fdfir/error.h>
#include <fdfir/limits.h>
#include <string.h>

#define PLACEHOLDER "{rate}"

/* The path for `rate`, or NULL where nothing is there. */
static char *existing_path(const char *location, guint rate) {
  g_auto(GStrv) parts = g_strsplit(location, PLACEHOLDER, -1);
  g_autofree char *digits = g_strdup_printf("%u", rate);
  g_autofree char *path = g_strjoinv(digits, parts);
  return g_file_test(path, G_FILE_TEST_EXISTS) ? g_steal_pointer(&path) : NULL;
}

/* Of two that are equally near, the higher rate loses no bandwidth. */
static gboolean is_nearer(gint64 candidate, gint64 best, gint64 rate) {
  gint64 gain = ABS(best - rate) - ABS(candidate - rate);
  return best == 0 || gain > 0 || (gain == 0 && candidate > best);
}

/* Tries the numbers that stand in the first placeholder's place in its folder. 0 if none fits. */
static guint nearest_rate(const char *location, guint rate) {
  g_autofree char *start = g_strndup(location, strstr(location, PLACEHOLDER) - location);
  const char *slash = strrchr(start, G_DIR_SEPARATOR);
  const char *prefix = slash ? slash + 1 : start;
  g_autofree char *folder_path = slash ? g_strndup(start, prefix - start) : g_strdup(".");
  g_autoptr(GDir) folder = g_dir_open(folder_path, 0, NULL);
  guint best = 0;
  for (const char *name; folder && (name = g_dir_read_name(folder));) {
    if (!g_str_has_prefix(name, prefix))
      continue;
    gint64 candidate = 0;
    for (const char *digit = name + strlen(prefix); g_ascii_isdigit(*digit); digit++) {
      candidate = 10 * candidate + g_ascii_digit_value(*digit);
      if (candidate == 0 || candidate > FDFIR_MAX_RATE)
        break;
      g_autofree char *path = existing_path(location, candidate);
      if (path && is_nearer(candidate, best, rate))
        best = candidate;
    }
  }
  return best;
}

char *fdfir_location_resolve(const char *location, guint rate, guint *found_rate, GError **error) {
  *found_rate = 0;
  if (!strstr(location, PLACEHOLDER))
    return g_strdup(location);
  char *path = existing_path(location, rate);
  guint chosen = path ? rate : nearest_rate(location, rate);
  if (!path && chosen != 0)
    path = existing_path(location, chosen);
  if (path) {
    *found_rate = chosen;
  } else {
    g_autofree char *name = g_filename_display_name(location);
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_NOT_FOUND,
                "%s: no such file for %u Hz, or for any other rate", name, rate);
  }
  return path;
}
