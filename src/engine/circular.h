/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The middle of the paper's schemes: the DFT of size N, the product with H(k), and the IDFT, for
 * real channels. A complex H(k) is split into the DFTs of its taps' real and imaginary parts. */
#pragma once

#include "engine/network.h"

typedef struct FdfirCircular FdfirCircular;

/* The size of its transforms: N, or more where FFTW is slow for N. */
gsize fdfir_circular_size(const FdfirPlan *plan);

FdfirCircular *fdfir_circular_new(const FdfirPlan *plan, const FdfirNetwork *network,
                                  GError **error);
void fdfir_circular_free(FdfirCircular *circular);

/* Where the N samples of the next segment go. They are still there after the next call. */
void *fdfir_circular_segment(FdfirCircular *circular);

/* Transforms that segment as one input's. */
void fdfir_circular_forward(FdfirCircular *circular, guint input);

/* An output's N samples from all inputs' latest segments, until the next call. */
void *fdfir_circular_backward(FdfirCircular *circular, guint output);
