/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Designed filters, beyond the public fdfir_filter_design(). */
#pragma once

#include <fdfir/filter.h>

/* As fdfir_filter_design(), with what "zero-pad" needs: P, and N (0 where its "taps" gives N). */
FdfirFilter *fdfir_design(const char *specification, guint rate, guint interpolation,
                          gsize fft_size, GError **error);

/* The low-pass for interpolation by P, with a gain of 1 and an odd length. It states no rate. */
FdfirFilter *fdfir_design_interpolator(guint interpolation, GError **error);

/* The scheme that pads each block's spectrum with zeros, with N = `size`. It states no rate. */
FdfirFilter *fdfir_design_zero_pad(guint interpolation, gsize size, GError **error);
