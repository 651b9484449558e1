/* SPDX-License-Identifier: GPL-2.0-or-later */
/* fdfir plan. */
#include "runner.h"

static const struct {
  int taps, fft_size;
  double rate;
} best[] = {{2, 4, 2.0}, {7, 16, 4.4}, {35, 256, 7.5135}, {4096, 32768, 15.4282}};

START_TEST(the_papers_rates) {
  JsonObject *report = run_json("plan %d", best[_i].taps);
  ck_assert_double_eq(number_at(report, "best-fft-size"), best[_i].fft_size);
  ck_assert_double_eq(number_at(report, "best-block-size"), best[_i].fft_size - best[_i].taps + 1);
  ck_assert_double_eq_tol(number_at(report, "real.frequency-rate"), best[_i].rate, 1e-4);
  ck_assert_double_eq_tol(number_at(report, "complex.frequency-rate"), 2 * best[_i].rate, 2e-4);
  ck_assert_double_eq(number_at(report, "real.time-rate"), best[_i].taps);
  ck_assert_double_eq_tol(number_at(report, "real.saving"),
                          100 * (1 - best[_i].rate / best[_i].taps), 0.01);
  ck_assert_double_eq(number_at(report, "file.taps"), best[_i].taps);
  ck_assert_double_eq(number_at(report, "live.delay"), 0);
}
END_TEST

START_TEST(the_table) {
  const char *table = run_well("plan 128 method=overlap-add")->output;
  assert_contains(table, "N = 1024, M = 897");
  assert_contains(table, "N = 855.1");
  ck_assert(g_regex_match_simple("real-symmetric +64 +9.71 +84.8 %", table, 0, 0));
  assert_contains(table, "9.71 multiplications a sample; holds back 896 frames (18.7 ms)");
}
END_TEST

START_TEST(a_filter_stands_for_its_length) {
  write_paper_filters();
  ck_assert_double_eq(number_at(run_json("plan location=example2.txt"), "taps"), 35);
}
END_TEST

static const Refusal refusals[] = {
    {"plan", 2, "needs a number of taps"},
    {"plan 0", 2, "from 1 to 16777216"},
    {"plan -4", 2, "from 1 to 16777216"},
    {"plan 16777217", 2, "from 1 to 16777216"},
    {"plan many", 2, "not \"many\""},
    {"plan 4 8", 2, "one argument too many"},
    {"plan 4 taps=1", 2, "not both"},
    {"plan 64 fft-size=32", 1, "less than the filter's 64 taps"},
};

START_TEST(wrong_input_is_refused) {
  assert_refused(&refusals[_i]);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_papers_rates, 0, G_N_ELEMENTS(best));
  tcase_add_test(tests, the_table);
  tcase_add_test(tests, a_filter_stands_for_its_length);
  tcase_add_loop_test(tests, wrong_input_is_refused, 0, G_N_ELEMENTS(refusals));
}
