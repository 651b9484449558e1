/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "support.h"

#include <fdfir/complexity.h>
#include <fdfir/limits.h>
#include <math.h>

static double real_rate(gsize taps, double size) {
  return fdfir_complexity_frequency_rate(FDFIR_COMPLEXITY_REAL, taps, size);
}

static double best_rate(gsize taps) {
  return real_rate(taps, (double)fdfir_complexity_best_fft_size(taps));
}

START_TEST(best_sizes_and_rates_are_the_papers) {
  static const struct {
    gsize taps, size;
    double rate;
  } cases[] = {{1, 2, 1.5},           {2, 4, 2},         {3, 8, 2.6667},      {7, 16, 4.4},
               {11, 32, 5.2727},      {35, 256, 7.5135}, {128, 1024, 9.7079}, {1024, 8192, 13.1416},
               {4096, 32768, 15.4282}};
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    ck_assert_uint_eq(fdfir_complexity_best_fft_size(cases[i].taps), cases[i].size);
    ck_assert_double_eq_tol(best_rate(cases[i].taps), cases[i].rate, 5e-5);
  }
}
END_TEST

START_TEST(no_power_of_two_beats_the_best) {
  for (gsize taps = 1; taps <= FDFIR_MAX_TAPS; taps += 1 + taps / 50)
    for (int octave = 0; octave < 40; octave++)
      ck_assert_double_le(best_rate(taps), real_rate(taps, ldexp(1, octave)));
}
END_TEST

START_TEST(the_four_cases_follow_the_table) {
  static const struct {
    FdfirComplexityCase kind;
    double time, frequency, saving;
  } cases[] = {{FDFIR_COMPLEXITY_REAL, 7, 4.4, 37.143},
               {FDFIR_COMPLEXITY_REAL_SYMMETRIC, 4, 4.4, -10},
               {FDFIR_COMPLEXITY_COMPLEX, 21, 8.8, 58.095},
               {FDFIR_COMPLEXITY_COMPLEX_SYMMETRIC, 12, 8.8, 26.667}};
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    FdfirComplexityCase kind = cases[i].kind;
    ck_assert_double_eq(fdfir_complexity_time_rate(kind, 7), cases[i].time);
    ck_assert_double_eq_tol(fdfir_complexity_frequency_rate(kind, 7, 16), cases[i].frequency, 1e-9);
    ck_assert_double_eq_tol(fdfir_complexity_saving(kind, 7, 16), cases[i].saving, 5e-4);
    ck_assert_double_infinite(fdfir_complexity_frequency_rate(kind, 7, 4));
  }
}
END_TEST

static void assert_not_cheaper_at(FdfirComplexityCase kind, const char *expected) {
  g_autoptr(GString) lengths = g_string_new("");
  for (gsize taps = 2; taps <= 256; taps++)
    if (fdfir_complexity_saving(kind, taps, (double)fdfir_complexity_best_fft_size(taps)) <= 0)
      g_string_append_printf(lengths, " %zu", taps);
  ck_assert_str_eq(lengths->str, expected);
}

START_TEST(crossovers_are_the_papers) {
  assert_not_cheaper_at(FDFIR_COMPLEXITY_REAL, " 2");
  assert_not_cheaper_at(FDFIR_COMPLEXITY_REAL_SYMMETRIC, " 2 3 4 5 6 7 8 10");
  assert_not_cheaper_at(FDFIR_COMPLEXITY_COMPLEX, "");
  assert_not_cheaper_at(FDFIR_COMPLEXITY_COMPLEX_SYMMETRIC, " 2 4");
}
END_TEST

START_TEST(newton_finds_the_minimum) {
  ck_assert_double_eq_tol(fdfir_complexity_optimal_fft_size(8), 25.04, 0.005);
  ck_assert_double_eq_tol(fdfir_complexity_optimal_fft_size(32), 158.60, 0.005);
  ck_assert_double_eq_tol(fdfir_complexity_optimal_fft_size(128), 855.14, 0.005);
  ck_assert_double_eq_tol(fdfir_complexity_optimal_fft_size(4096), 43584.8, 0.05);
  for (gsize taps = 1; taps <= FDFIR_MAX_TAPS; taps += 1 + taps / 10) {
    double size = fdfir_complexity_optimal_fft_size(taps);
    ck_assert_double_lt(real_rate(taps, size), real_rate(taps, size * 1.0001));
    ck_assert_double_lt(real_rate(taps, size), real_rate(taps, size / 1.0001));
  }
}
END_TEST

START_TEST(estimates_follow_their_formulas) {
  double rate = (4 + 2 - 1.5 + 40.0 / (9 * 64)) / (1 - 0.25 + 10.0 / (9 * 64));
  ck_assert_double_eq_tol(fdfir_complexity_estimate_fft_size(16), 57.6, 1e-12);
  ck_assert_double_eq_tol(fdfir_complexity_estimate_rate(FDFIR_COMPLEXITY_REAL, 16), rate, 1e-12);
  ck_assert_double_eq_tol(fdfir_complexity_estimate_rate(FDFIR_COMPLEXITY_COMPLEX, 16), 2 * rate,
                          1e-12);
  ck_assert_double_eq_tol(fdfir_complexity_estimate_rate_roughly(FDFIR_COMPLEXITY_REAL, 16), 5.2,
                          1e-12);
  ck_assert_double_finite(fdfir_complexity_estimate_rate(FDFIR_COMPLEXITY_REAL, 1));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, best_sizes_and_rates_are_the_papers);
  tcase_add_test(tests, no_power_of_two_beats_the_best);
  tcase_add_test(tests, the_four_cases_follow_the_table);
  tcase_add_test(tests, crossovers_are_the_papers);
  tcase_add_test(tests, newton_finds_the_minimum);
  tcase_add_test(tests, estimates_follow_their_formulas);
}
