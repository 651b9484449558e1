/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the suites of the file readers share. */
#pragma once

#include "support.h"

#include <fdfir/error.h>
#include <fdfir/filter.h>

static const double five_taps[] = {0.125, -0.25, 0.5, 0.0625, -0.03125};

static inline FdfirFilter *expect_filter(const char *path, FdfirFileFormat format) {
  g_autoptr(GError) error = NULL;
  FdfirFilter *filter = fdfir_filter_load(path, format, &error);
  assert_no_error(error);
  return filter;
}

static inline void expect_taps(const FdfirFilter *filter, guint channel, const double *taps,
                               gsize length) {
  ck_assert_uint_eq(fdfir_filter_get_length(filter), length);
  const double *found = fdfir_filter_get_taps(filter, channel);
  for (gsize n = 0; n < length; n++)
    if (found[n] != taps[n])
      ck_abort_msg("tap %zu is %.17g, not %.17g", n, found[n], taps[n]);
}

static inline void expect_refusal(const char *path, FdfirFileFormat format, FdfirError code,
                                  const char *cause) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirFilter) filter = fdfir_filter_load(path, format, &error);
  assert_error_names(error, cause);
  assert_error_names(error, path);
  ck_assert(!filter && g_error_matches(error, FDFIR_ERROR, (int)code));
  ck_assert(g_utf8_validate(error->message, -1, NULL));
}
