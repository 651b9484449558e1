/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Equiripple designs: the paper's two, and optimality by the alternation theorem. */
#include "spectrum.h"

#include <fdfir/limits.h>
#include <math.h>

/* The paper's filters are optimal on a grid, and the true optimum lies a little beside them. */
static void assert_first_taps(const FdfirFilter *filter, const double *expected, double tolerance) {
  for (gsize n = 0; n <= fdfir_filter_get_length(filter) / 2; n++)
    ck_assert_double_eq_tol(fdfir_filter_get_taps(filter, 0)[n], expected[n], tolerance);
  assert_symmetry(filter, 1);
}

START_TEST(gives_example_1) {
  static const double taps[] = {-0.06551798, 0.05477743, 0.31493745, 0.46414232};
  g_autoptr(FdfirFilter) filter = design("lowpass,pass=7200,stop=14400,taps=7,method=equiripple");
  ck_assert_uint_eq(fdfir_filter_get_length(filter), 7);
  assert_first_taps(filter, taps, 1e-4);
}
END_TEST

START_TEST(gives_example_2) {
  static const double taps[] = {0.00042924, 0.00160004, -0.00013234, -0.00356740, -0.00308452,
                                0.00456279, 0.00975983, -0.00018699, -0.01732739, -0.01371655,
                                0.01823706, 0.03780568, -0.00029110, -0.06685189, -0.05787697,
                                0.09094870, 0.30028620, 0.39966391};
  g_autoptr(FdfirFilter) filter = design("lowpass,pass=7200,stop=12000,taps=35,method=equiripple");
  ck_assert_uint_eq(fdfir_filter_get_length(filter), 35);
  assert_first_taps(filter, taps, 1e-5);
  ck_assert_double_le(band_deviation(filter, (Band){12000, 24000, 0}), from_attenuation(61.3));
}
END_TEST

/* How often the error in a band climbs to within 3% of `height` from below half of it. Between
 * two such peaks it changes sign, as the gain's distance from the ideal passes through 0. */
static gsize count_peaks(const FdfirFilter *filter, Band band, double height) {
  double ripples = (band.high - band.low) / RATE * (double)fdfir_filter_get_length(filter);
  int steps = (int)(12 * ripples) + 300;
  gsize count = 0;
  gboolean armed = TRUE;
  for (int i = 0; i <= steps; i++) {
    double frequency = band.low + (band.high - band.low) * (1 - cos(G_PI * i / steps)) / 2;
    double error = fabs(gain_at(filter, frequency) - band.gain) / height;
    count += armed && error > 0.97;
    armed = error < 0.5 || (armed && error <= 0.97);
  }
  return count;
}

static const struct {
  const char *specification;
  Band bands[4];
  gsize terms; /* the taps that are free */
} optimal[] = {
    {"lowpass,pass=7200,stop=12000,taps=36", {{0, 7200, 1}, {12000, 24000, 0}}, 18},
    {"highpass,pass=3000,stop=2800,taps=1001", {{0, 2800, 0}, {3000, 24000, 1}}, 501},
    {"bandpass,pass=6000:9000,stop=5700:9300,taps=500",
     {{0, 5700, 0}, {6000, 9000, 1}, {9300, 24000, 0}},
     250},
    {"bandstop,stop=6000:9000,pass=5000:10000,taps=121",
     {{0, 5000, 1}, {6000, 9000, 0}, {10000, 24000, 1}},
     61},
    {"hilbert,pass=500,taps=203", {{500, 23500, 1}}, 101},
    {"hilbert,pass=500:24000,taps=200", {{500, 24000, 1}}, 100},
    {"lowpass,pass=10000,stop=10080,taps=" G_STRINGIFY(FDFIR_MAX_EQUIRIPPLE_TAPS),
     {{0, 10000, 1}, {10080, 24000, 0}},
     FDFIR_MAX_EQUIRIPPLE_TAPS / 2},
};

START_TEST(the_error_has_more_equal_peaks_than_there_are_terms) {
  g_autofree char *text = g_strconcat(optimal[_i].specification, ",method=equiripple", NULL);
  g_autoptr(FdfirFilter) filter = design(text);
  const Band *bands = optimal[_i].bands;
  double height = 0;
  for (const Band *band = bands; band->high > 0; band++)
    height = fmax(height, band_deviation(filter, *band));
  gsize peaks = 0;
  for (const Band *band = bands; band->high > 0; band++)
    peaks += count_peaks(filter, *band, height);
  ck_assert_uint_gt(peaks, optimal[_i].terms);
}
END_TEST

/* Left free, the optimum for these edges peaks far above 1 in the wide transition. Kaiser's formula
 * for the narrow one gives 43 dB. */
START_TEST(a_wide_transition_does_not_overshoot) {
  g_autoptr(FdfirFilter) filter =
      design("bandpass,stop=13920:19296,pass=14448:17280,taps=200,method=equiripple");
  const Band bands[4] = {{0, 13920, 0}, {14448, 17280, 1}, {19296, 24000, 0}};
  assert_meets("bandpass", filter, bands, from_attenuation(43), from_attenuation(43));
}
END_TEST

static const struct {
  const char *specification;
  Band bands[4];
} overlong[] = {
    {"lowpass,pass=7200,stop=12000", {{0, 7200, 1}, {12000, 24000, 0}}},
    {"lowpass,pass=100,stop=23900", {{0, 100, 1}, {23900, 24000, 0}}},
    {"bandpass,stop=132:16851,pass=3118:8345", {{0, 132, 0}, {3118, 8345, 1}, {16851, 24000, 0}}},
    {"bandpass,stop=4:21641,pass=7401:13574", {{0, 4, 0}, {7401, 13574, 1}, {21641, 24000, 0}}},
    {"hilbert,pass=9153", {{9153, 14847, 1}}},
};

START_TEST(far_too_many_taps_give_a_deep_filter_and_a_warning) {
  g_autofree char *text =
      g_strconcat(overlong[_i].specification, ",taps=601,method=equiripple", NULL);
  g_autoptr(FdfirFilter) filter = design(text);
  ck_assert_uint_eq(fdfir_filter_get_length(filter), 601);
  assert_meets(text, filter, overlong[_i].bands, from_attenuation(180), from_attenuation(180));
  assert_symmetry(filter, g_str_has_prefix(text, "hilbert") ? -1 : 1);
  ck_assert_ptr_nonnull(*fdfir_filter_get_warnings(filter));
  assert_contains(*fdfir_filter_get_warnings(filter), "zeros");
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, gives_example_1);
  tcase_add_test(tests, gives_example_2);
  tcase_add_loop_test(tests, the_error_has_more_equal_peaks_than_there_are_terms, 0,
                      G_N_ELEMENTS(optimal));
  tcase_add_test(tests, a_wide_transition_does_not_overshoot);
  tcase_add_loop_test(tests, far_too_many_taps_give_a_deep_filter_and_a_warning, 0,
                      G_N_ELEMENTS(overlong));
}
