/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Design strings: what is taken, and what a mistake is told. */
#include "spectrum.h"

#include <fdfir/error.h>

#define LOWPASS "lowpass,pass=7200,stop=12000"

static const struct {
  const char *text;
  guint rate;
} spellings[] = {
    {"  LowPass , STOP = 12000 ,\tPass= 7200 , ", RATE},
    {"lowpass,pass=7.2e3,stop=+12000.0,,method=KAISER,attenuation=80", RATE},
    {"lowpass,pass=0.15,stop=0.25", 1},
    {"lowpass,pass=14400,stop=24000", 2 * RATE},
};

START_TEST(spellings_give_the_same_filter) {
  g_autoptr(FdfirFilter) plain = design(LOWPASS);
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirFilter) filter =
      fdfir_filter_design(spellings[_i].text, spellings[_i].rate, &error);
  assert_no_error(error);
  gsize length = fdfir_filter_get_length(plain);
  ck_assert_uint_eq(fdfir_filter_get_rate(filter), spellings[_i].rate);
  ck_assert_uint_eq(fdfir_filter_get_length(filter), length);
  ck_assert_mem_eq(fdfir_filter_get_taps(filter, 0), fdfir_filter_get_taps(plain, 0),
                   length * sizeof(double));
}
END_TEST

typedef struct {
  const char *text;
  const char *cause;
} Refusal;

static void assert_refused(Refusal refusal, guint rate, FdfirError code) {
  g_autoptr(GError) error = NULL;
  ck_assert_msg(!fdfir_filter_design(refusal.text, rate, &error), "%s is taken", refusal.text);
  assert_error_names(error, refusal.cause);
  ck_assert(g_error_matches(error, FDFIR_ERROR, code));
  ck_assert(g_utf8_validate(error->message, -1, NULL));
}

static const Refusal mistakes[] = {
    {"", "expected lowpass, highpass"},
    {"lowpas,pass=1,stop=2", "unknown type \"lowpas\""},
    {"low\xff\xfe", "unknown type"},
    {"pass=7200,stop=12000", "unknown type"},
    {LOWPASS ",atten=80", "unknown key \"atten\": expected pass, stop, taps, attenuation"},
    {LOWPASS ",ripple=0,5", "a half as 0.5"},
    {LOWPASS ",taps", "taps has no value"},
    {LOWPASS ",pass=100", "pass is given twice"},
    {LOWPASS ",method=remez", "method=remez: expected kaiser or equiripple"},
    {LOWPASS ",taps=0", "taps=0: expected a whole number above 0"},
    {LOWPASS ",taps=-5", "whole number"},
    {LOWPASS ",taps=35.5", "whole number"},
    {LOWPASS ",taps=", "whole number"},
    {LOWPASS ",attenuation=-80", "attenuation=-80: expected a number of dB above 0"},
    {LOWPASS ",attenuation=nan", "number of dB"},
    {LOWPASS ",ripple=0", "number of dB"},
    {"lowpass", "pass is missing"},
    {"lowpass,pass=7200", "stop is missing"},
    {"lowpass,pass=7k,stop=12000", "pass=7k: expected one frequency"},
    {"lowpass,pass=inf,stop=12000", "one frequency"},
    {"lowpass,pass=1:2,stop=12000", "one frequency"},
    {"lowpass,pass=-1,stop=12000", "expected 0 to 24000 Hz"},
    {"lowpass,pass=7200,stop=24001", "stop=24001: expected 0 to 24000 Hz, the Nyquist frequency"},
    {"lowpass,pass=7200,stop=7200", "expected pass below stop"},
    {"highpass,pass=200,stop=300", "expected stop below pass"},
    {"bandpass,pass=300,stop=200:3800", "pass=300: expected low:high"},
    {"bandpass,pass=300:,stop=200:3800", "expected low:high"},
    {"bandpass,pass=3400:300,stop=200:3800", "wrong order"},
    {"bandpass,pass=200:3800,stop=300:3400", "expected pass=low:high inside stop=low:high"},
    {"bandstop,pass=300:3400,stop=200:3800", "expected stop=low:high inside pass=low:high"},
    {"highpass,pass=300,stop=200,taps=100", "needs an odd length, such as 99"},
    {"bandstop,pass=200:3800,stop=300:3400,taps=100", "needs an odd length"},
    {"hilbert,pass=300:24000,taps=101", "needs an even length, such as 100"},
    {"hilbert,taps=1", "at least 2"},
    {"hilbert,stop=100", "takes no stop"},
    {"hilbert,pass=0", "above 0 Hz"},
    {"hilbert,pass=12000", "a quarter of the rate"},
    {"hilbert,pass=3400:300", "in this order"},
};

START_TEST(a_mistake_is_told_what_is_expected) {
  for (gsize i = 0; i < G_N_ELEMENTS(mistakes); i++)
    assert_refused(mistakes[i], RATE, FDFIR_ERROR_SETTING);
  assert_refused((Refusal){LOWPASS, "a rate above 0"}, 0, FDFIR_ERROR_SETTING);
  assert_refused((Refusal){LOWPASS, "0 to 5512.5 Hz"}, 11025, FDFIR_ERROR_SETTING);
}
END_TEST

static const Refusal excesses[] = {
    {LOWPASS ",taps=1048577", "the limit for kaiser is 1048576"},
    {LOWPASS ",taps=1e300", "the limit for kaiser is 1048576"},
    {LOWPASS ",taps=4097,method=equiripple", "the limit for equiripple is 4096"},
    {LOWPASS ",attenuation=200.1", "the limit is 200 dB"},
    {LOWPASS ",ripple=1e-12", "the limit is 1.74e-09 dB"},
    {"lowpass,pass=1000,stop=1000.2", "the limit for kaiser is 1048576"},
    {"lowpass,pass=0,stop=1e-310", "the limit for kaiser is 1048576"},
    {"lowpass,pass=1000,stop=1010,method=equiripple", "4096: use method=kaiser"},
    {"lowpass,pass=1000,stop=1050,method=equiripple", "4096: use method=kaiser"},
    /* The formula gives 4081 taps, so only a trial shows it. */
    {"lowpass,pass=1000,stop=1054,method=equiripple", "4096: use method=kaiser"},
};

START_TEST(a_limit_is_named) {
  for (gsize i = 0; i < G_N_ELEMENTS(excesses); i++)
    assert_refused(excesses[i], RATE, FDFIR_ERROR_LIMIT);
  g_autofree char *endless = g_strnfill(100000, ',');
  assert_refused((Refusal){endless, "the limit is 1024 bytes"}, RATE, FDFIR_ERROR_LIMIT);
  assert_refused((Refusal){LOWPASS, "the limit is 2147483647"}, G_MAXUINT, FDFIR_ERROR_LIMIT);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, spellings_give_the_same_filter, 0, G_N_ELEMENTS(spellings));
  tcase_add_test(tests, a_mistake_is_told_what_is_expected);
  tcase_add_test(tests, a_limit_is_named);
}
