/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A FIR filter: one or more channels of taps h(n), all of one length L.
 *
 * A filter never changes once it is made, so any number of threads may share it. Each constructor
 * returns a reference that the caller owns, or NULL and an error. Taps are finite. */
#ifndef FDFIR_FILTER_H
#define FDFIR_FILTER_H

#include <fdfir/api.h>

G_BEGIN_DECLS

typedef struct FdfirFilter FdfirFilter;

typedef enum {
  FDFIR_FILE_FORMAT_AUTO,
  FDFIR_FILE_FORMAT_AUDIO,
  FDFIR_FILE_FORMAT_TEXT,
  FDFIR_FILE_FORMAT_TEXT_DECIMAL_COMMA,
  FDFIR_FILE_FORMAT_F32LE,
  FDFIR_FILE_FORMAT_F64LE,
  FDFIR_FILE_FORMAT_S16LE,
  FDFIR_FILE_FORMAT_S32LE,
} FdfirFileFormat;

/* Copies `length` frames of `channels` interleaved taps. `rate` is in Hz; 0 fits any stream. */
FDFIR_API FdfirFilter *fdfir_filter_new(const double *taps, gsize length, guint channels,
                                        guint rate, GError **error);

/* From the `size` = N values H(k), as pairs of real and imaginary part. The filter has one channel
 * where H(k) is conjugate symmetric, and is complex otherwise. */
FDFIR_API FdfirFilter *fdfir_filter_new_from_dft(const double *values, gsize size, GError **error);

/* From a list such as "0.25,0.5,0.25". */
FDFIR_API FdfirFilter *fdfir_filter_parse(const char *taps, GError **error);

/* From an audio, text or headerless file. */
FDFIR_API FdfirFilter *fdfir_filter_load(const char *path, FdfirFileFormat format, GError **error);

/* From a specification such as "lowpass,pass=7200,stop=12000,attenuation=80", in Hz at `rate`. */
FDFIR_API FdfirFilter *fdfir_filter_design(const char *specification, guint rate, GError **error);

/* The same frequency response, gain included, at `rate` Hz. The filter must state a rate. The
 * result may start early, so that no ringing is cut off: see fdfir_filter_get_lead(). */
FDFIR_API FdfirFilter *fdfir_filter_resample(const FdfirFilter *filter, guint rate, GError **error);

FDFIR_API FdfirFilter *fdfir_filter_ref(const FdfirFilter *filter);
FDFIR_API void fdfir_filter_unref(FdfirFilter *filter);

FDFIR_API gsize fdfir_filter_get_length(const FdfirFilter *filter);
FDFIR_API guint fdfir_filter_get_channels(const FdfirFilter *filter);

/* In Hz; 0 where the filter states none. */
FDFIR_API guint fdfir_filter_get_rate(const FdfirFilter *filter);

/* Whether the source gave complex taps. Its channels are then pairs: real and imaginary part. */
FDFIR_API gboolean fdfir_filter_is_complex(const FdfirFilter *filter);

/* The taps that resampling put before the original's first one. */
FDFIR_API gsize fdfir_filter_get_lead(const FdfirFilter *filter);

/* One channel's taps, owned by the filter. */
FDFIR_API const double *fdfir_filter_get_taps(const FdfirFilter *filter, guint channel);

/* What a user should be told about the filter: a NULL-terminated list, owned by the filter. */
FDFIR_API const char *const *fdfir_filter_get_warnings(const FdfirFilter *filter);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FdfirFilter, fdfir_filter_unref)

G_END_DECLS

#endif
