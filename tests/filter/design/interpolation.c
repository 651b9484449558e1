/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The default interpolator, and the zero-pad scheme. */
#include "spectrum.h"

#include "filter/design/design.h"
#include "filter/filter-private.h"

#include <fdfir/limits.h>
#include <math.h>

START_TEST(the_interpolator_keeps_the_input_samples) {
  for (guint factor = 2; factor <= FDFIR_MAX_INTERPOLATION; factor++) {
    g_autoptr(FdfirFilter) filter = fdfir_design_interpolator(factor, NULL);
    ck_assert_ptr_nonnull(filter);
    ck_assert_uint_eq(filter->rate, 0);
    ck_assert_uint_eq((filter->length - 1) % (2 * factor), 0);
    ck_assert_uint_le(filter->length, 166 * factor); /* Kaiser's formula gives 156 P */
    assert_symmetry(filter, 1);
    for (gsize n = 0; n < filter->length; n += factor)
      ck_assert_double_eq(filter->taps[n], n == filter->length / 2 ? 1.0 / factor : 0);
  }
}
END_TEST

START_TEST(the_interpolator_meets_its_mask) {
  static const guint factors[] = {2, 3, 4, 7, 16, FDFIR_MAX_INTERPOLATION};
  g_autoptr(FdfirFilter) filter = fdfir_design_interpolator(factors[_i], NULL);
  double nyquist = RATE / 2.0 / factors[_i];
  double last = fmin(8 * nyquist, RATE / 2.0); /* the side lobes only fall from there on */
  const Band bands[] = {{0, 0.95 * nyquist, 1}, {1.05 * nyquist, last, 0}};
  ck_assert_double_le(band_deviation(filter, bands[0]), 1e-6);
  ck_assert_double_le(band_deviation(filter, bands[1]), 1e-6);
}
END_TEST

START_TEST(the_interpolator_refuses_other_factors) {
  static const guint factors[] = {0, 1, FDFIR_MAX_INTERPOLATION + 1, G_MAXUINT};
  g_autoptr(GError) error = NULL;
  ck_assert_ptr_null(fdfir_design_interpolator(factors[_i], &error));
  assert_error_names(error, "interpolation");
}
END_TEST

static const struct {
  const char *specification;
  guint interpolation;
  gsize fft_size;
  const char *halves; /* twice H(k) */
} schemes[] = {
    {"zero-pad", 2, 32, "22222222100000000000000012222222"},
    {"zero-pad,taps=12", 3, 0, "221000000012"},
    {" Zero-Pad , taps=10", 2, 10, "2220000022"},
    {"zero-pad", 4, 4, "2000"},
};

START_TEST(zero_pad_keeps_the_bins_of_the_input) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirFilter) filter = fdfir_design(
      schemes[_i].specification, RATE, schemes[_i].interpolation, schemes[_i].fft_size, &error);
  assert_no_error(error);
  gsize size = strlen(schemes[_i].halves);
  ck_assert_uint_eq(filter->length, size);
  ck_assert_uint_eq(filter->channels, 1);
  ck_assert_uint_eq(filter->rate, RATE);
  for (gsize k = 0; k < size; k++) {
    double expected = (schemes[_i].halves[k] - '0') / 2.0;
    ck_assert(filter->dft[k] == expected);
    ck_assert_double_eq_tol(gain_at(filter, RATE * (double)k / (double)size), expected, 1e-14);
  }
}
END_TEST

START_TEST(zero_pad_alone_interpolates_by_2) {
  g_autoptr(FdfirFilter) filter = design("zero-pad,taps=32");
  ck_assert(filter->dft[7] == 1 && filter->dft[8] == 0.5 && filter->dft[9] == 0);
}
END_TEST

static const struct {
  const char *specification;
  guint interpolation;
  gsize fft_size;
  const char *cause;
} refusals[] = {
    {"zero-pad", 2, 0, "fft-size"},
    {"zero-pad,taps=32", 2, 64, "taps=32 and fft-size=64 differ"},
    {"zero-pad", 3, 32, "multiple of interpolation=3"},
    {"zero-pad", 1, 32, "interpolation of 2 or more"},
    {"zero-pad", 0, 32, "interpolation of 2 or more"},
    {"zero-pad", 128, 256, "the limit is 64"},
    {"zero-pad", 2, G_MAXSIZE - 1, "the limit is 16777216"},
    {"zero-pad,taps=1e9", 2, 0, "the limit for zero-pad is 16777216"},
    {"zero-pad,attenuation=80", 2, 32, "takes no attenuation"},
};

START_TEST(zero_pad_names_what_is_wrong) {
  g_autoptr(GError) error = NULL;
  ck_assert_ptr_null(fdfir_design(refusals[_i].specification, RATE, refusals[_i].interpolation,
                                  refusals[_i].fft_size, &error));
  assert_error_names(error, refusals[_i].cause);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_interpolator_keeps_the_input_samples);
  tcase_add_loop_test(tests, the_interpolator_meets_its_mask, 0, 6);
  tcase_add_loop_test(tests, the_interpolator_refuses_other_factors, 0, 4);
  tcase_add_loop_test(tests, zero_pad_keeps_the_bins_of_the_input, 0, G_N_ELEMENTS(schemes));
  tcase_add_test(tests, zero_pad_alone_interpolates_by_2);
  tcase_add_loop_test(tests, zero_pad_names_what_is_wrong, 0, G_N_ELEMENTS(refusals));
}
