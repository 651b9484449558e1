/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Files that hold nothing but the taps of one channel, little-endian. */
#include "filter/filter-private.h"
#include "filter/read/file.h"

#include <fdfir/error.h>
#include <math.h>

#define CHUNK 4096

static const struct {
  const char *name;
  guint bytes;
} layouts[] = {
    [FDFIR_FILE_FORMAT_F32LE] = {"f32le", 4},
    [FDFIR_FILE_FORMAT_F64LE] = {"f64le", 8},
    [FDFIR_FILE_FORMAT_S16LE] = {"s16le", 2},
    [FDFIR_FILE_FORMAT_S32LE] = {"s32le", 4},
};

static double decode(const guint8 *bytes, FdfirFileFormat format) {
  union {
    guint64 bits;
    double value;
  } wide = {0};
  for (guint i = 0; i < layouts[format].bytes; i++)
    wide.bits |= (guint64)bytes[i] << (8 * i);
  union {
    guint32 bits;
    float value;
  } narrow = {(guint32)wide.bits};
  switch (format) {
  case FDFIR_FILE_FORMAT_F32LE:
    return narrow.value;
  case FDFIR_FILE_FORMAT_F64LE:
    return wide.value;
  case FDFIR_FILE_FORMAT_S16LE:
    return (gint16)narrow.bits / 0x1p15;
  default:
    return (gint32)narrow.bits / 0x1p31;
  }
}

/* Integers, or floats of another size or byte order, come out huge, minute or NaN. */
static gboolean is_plausible(const FdfirFilter *filter) {
  double peak = 0;
  for (gsize n = 0; n < filter->length; n++)
    peak = fmax(peak, isnan(filter->taps[n]) ? INFINITY : fabs(filter->taps[n]));
  return peak == 0 || (peak > 1e-12 && peak < 1e10);
}

FdfirFilter *fdfir_read_headerless(const FdfirFile *file, FdfirFileFormat format, gboolean guessed,
                                   GError **error) {
  guint bytes = layouts[format].bytes;
  if (file->size % bytes != 0) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT,
                "%" G_GUINT64_FORMAT " bytes are no whole number of %s taps: the file is cut "
                "short, or needs another file-format",
                file->size, layouts[format].name);
    return NULL;
  }
  g_autoptr(FdfirFilter) filter = fdfir_filter_alloc(file->size / bytes, 1, 0, error);
  if (!filter)
    return NULL;
  guint8 chunk[CHUNK * sizeof(double)];
  for (gsize start = 0; start < filter->length; start += CHUNK) {
    gsize count = MIN(CHUNK, filter->length - start);
    if (!fdfir_file_read(file, start * bytes, chunk, count * bytes, error))
      return NULL;
    for (gsize n = 0; n < count; n++)
      filter->taps[start + n] = decode(chunk + n * bytes, format);
  }
  if (guessed && !is_plausible(filter)) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT,
                "read as %s, its taps are huge, minute or NaN: set file-format to what it holds",
                layouts[format].name);
    return NULL;
  }
  return fdfir_filter_check_finite(filter, error) ? g_steal_pointer(&filter) : NULL;
}
