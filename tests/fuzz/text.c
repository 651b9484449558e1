/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The text reader, in each of its modes: any bytes give finite taps or a readable error. */
#include "filter/read/text/text.h"

#include "filter/filter-private.h"
#include "filter/read/text/census.h"

#include <fdfir/error.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const guint8 *data, size_t size);

static void read_as(const guint8 *data, size_t size, FdfirTextKind kind, FdfirFileFormat format) {
  g_autofree char *bytes = memcpy(g_malloc(size + 1), data, size);
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirFilter) filter = fdfir_read_text(bytes, size, kind, format, &error);
  if (filter)
    g_assert(!error && fdfir_filter_check_finite(filter, NULL));
  else
    g_assert(error && error->domain == FDFIR_ERROR && g_utf8_validate(error->message, -1, NULL));
}

int LLVMFuzzerTestOneInput(const guint8 *data, size_t size) {
  /* A second error on top of the first is only a warning to GLib. */
  g_log_set_always_fatal(G_LOG_LEVEL_WARNING | G_LOG_LEVEL_CRITICAL);
  fdfir_is_text((const char *)data, size);
  g_assert(fdfir_census_add(&(FdfirCensus){0}, (const char *)data, size) <= size);
  read_as(data, size, FDFIR_TEXT_TAPS, FDFIR_FILE_FORMAT_AUTO);
  read_as(data, size, FDFIR_TEXT_TAPS, FDFIR_FILE_FORMAT_TEXT);
  read_as(data, size, FDFIR_TEXT_TAPS, FDFIR_FILE_FORMAT_TEXT_DECIMAL_COMMA);
  read_as(data, size, FDFIR_TEXT_DFT, FDFIR_FILE_FORMAT_AUTO);
  read_as(data, size, FDFIR_TEXT_LIST, FDFIR_FILE_FORMAT_TEXT);
  return 0;
}
