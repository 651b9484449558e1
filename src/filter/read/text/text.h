/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Filters from text in memory. */
#pragma once

#include <fdfir/filter.h>

typedef enum {
  FDFIR_TEXT_TAPS, /* a file of taps, in any layout */
  FDFIR_TEXT_DFT,  /* a file of H(k): "re" or "re im" in each row */
  FDFIR_TEXT_LIST, /* the `taps` setting: one channel, with no header */
} FdfirTextKind;

/* Whether these bytes, a file or its start, are text in some encoding. */
gboolean fdfir_is_text(const char *bytes, gsize size);

/* `bytes` has room for `size` + 1, and is overwritten. `format` is AUTO or one for text. */
FdfirFilter *fdfir_read_text(char *bytes, gsize size, FdfirTextKind kind, FdfirFileFormat format,
                             GError **error);
