/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Settings made definite for one stream format: the filter as it will run, its routing, the method
 * and its sizes. A plan never changes, so any number of threads may share it.
 *
 * The filter runs at the output's rate, and all counts of frames here are at that rate. */
#ifndef FDFIR_PLAN_H
#define FDFIR_PLAN_H

#include <fdfir/settings.h>

G_BEGIN_DECLS

typedef struct FdfirPlan FdfirPlan;

typedef enum {
  FDFIR_FORMAT_F32, /* float */
  FDFIR_FORMAT_F64, /* double */
} FdfirFormat;

/* Reads or designs the filter and plans it for an input of `channels` channels at `rate` Hz. */
FDFIR_API FdfirPlan *fdfir_plan_new(const FdfirSettings *settings, FdfirFormat format, guint rate,
                                    guint channels, GError **error);
FDFIR_API FdfirPlan *fdfir_plan_ref(const FdfirPlan *plan);
FDFIR_API void fdfir_plan_unref(FdfirPlan *plan);

/* The filter after resampling and normalizing, owned by the plan. */
FDFIR_API const FdfirFilter *fdfir_plan_get_filter(const FdfirPlan *plan);

FDFIR_API FdfirFormat fdfir_plan_get_format(const FdfirPlan *plan);
FDFIR_API guint fdfir_plan_get_input_rate(const FdfirPlan *plan);
FDFIR_API guint fdfir_plan_get_output_rate(const FdfirPlan *plan);
FDFIR_API guint fdfir_plan_get_input_channels(const FdfirPlan *plan);
FDFIR_API guint fdfir_plan_get_output_channels(const FdfirPlan *plan);
FDFIR_API guint fdfir_plan_get_interpolation(const FdfirPlan *plan);
FDFIR_API gboolean fdfir_plan_is_iq(const FdfirPlan *plan);

/* What was chosen: never AUTO. */
FDFIR_API FdfirRouting fdfir_plan_get_routing(const FdfirPlan *plan);
FDFIR_API FdfirMethod fdfir_plan_get_method(const FdfirPlan *plan);

/* N and M; of the first partitions where there are several sizes; 0 for the direct form. */
FDFIR_API gsize fdfir_plan_get_fft_size(const FdfirPlan *plan);
FDFIR_API gsize fdfir_plan_get_block_size(const FdfirPlan *plan);

/* The partitions as count x taps, such as "8x128 15x1024"; empty for other methods. */
FDFIR_API const char *fdfir_plan_get_partitions(const FdfirPlan *plan);

/* Fractional bits of H(k) and of the exponentials; -1 is exact. */
FDFIR_API int fdfir_plan_get_coefficient_bits(const FdfirPlan *plan);
FDFIR_API int fdfir_plan_get_exponential_bits(const FdfirPlan *plan);

/* Whether the output is the linear convolution: nothing is rounded and N >= L+M-1. */
FDFIR_API gboolean fdfir_plan_is_exact(const FdfirPlan *plan);

/* The frames that the method holds back, and the frames of the filter's own delay that are
 * removed. An output frame appears when the input is the sum of the two ahead of it. */
FDFIR_API gsize fdfir_plan_get_delay(const FdfirPlan *plan);
FDFIR_API gsize fdfir_plan_get_latency(const FdfirPlan *plan);

/* The largest gain over frequency of any filter channel, in dB, without "gain"; -300 at least. */
FDFIR_API double fdfir_plan_get_peak_gain(const FdfirPlan *plan);

/* The instruction set that will run: "c", "avx2", "avx512" or "neon". */
FDFIR_API const char *fdfir_plan_get_simd(const FdfirPlan *plan);

/* The threads that will share the work, the caller's included. */
FDFIR_API guint fdfir_plan_get_threads(const FdfirPlan *plan);

/* What a user should be told, the filter's warnings included: NULL-terminated, owned by the plan.
 */
FDFIR_API const char *const *fdfir_plan_get_warnings(const FdfirPlan *plan);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FdfirPlan, fdfir_plan_unref)

G_END_DECLS

#endif
