/* SPDX-License-Identifier: GPL-2.0-or-later */
/* When the reference meter must not vouch for a number, and how soon it does so again. */
#include "rig.h"

#include <math.h>
#include <string.h>

enum {
  TAPS = 700,
  STEP = 200
};

static const char *const realisations[] = {
    "",
    "low-latency=true",
    "method=direct latency=300",
    "method=overlap-add fft-size=1024 block-size=400",
    "method=overlap-save fft-size=1024 block-size=400 latency=100 interpolation=3",
    "interpolation=2 mix=0.5",
};

static FdfirPlan *realisation(int index, gsize taps) {
  return rig_plan(realisations[index], taps, FDFIR_FORMAT_F64, 2);
}

/* Reads after each step. Every valid reading must be right. Returns the frames before the first. */
static gsize frames_to_recover(void) {
  gsize waited = 0, valid = 0;
  for (int step = 0; step < 80; step++) {
    rig_feed_noise(STEP, 1, FALSE);
    if (rig_read()) {
      ck_assert_double_lt(rig_figure("noise"), -270);
      valid++;
    } else if (valid == 0) {
      waited += STEP;
    }
    ck_assert_ptr_null(fdfir_reference_meter_get_misfit(rig.meter));
  }
  ck_assert_uint_gt(valid, 0);
  return waited;
}

/* The filter's reach and the frames held back, which is all that there is to wait for. */
static gsize longest_wait(void) {
  return 1024 + fdfir_stream_get_delay(rig.stream) + 2 * STEP;
}

START_TEST(joins_in_mid_stream) {
  rig_start(realisation(_i, TAPS));
  fdfir_stream_set_tracing(rig.stream, FALSE);
  rig_feed_noise(20011, 1, TRUE);
  fdfir_stream_set_tracing(rig.stream, TRUE);
  gsize waited = frames_to_recover();
  ck_assert(waited > 0 && waited <= longest_wait());
}
END_TEST

START_TEST(recovers_from_a_lost_trace) {
  rig_start(realisation(_i, TAPS));
  rig_feed_noise(20000, 1, FALSE);
  ck_assert(rig_read());
  rig_feed_noise(1, 1, TRUE);
  gsize waited = frames_to_recover();
  ck_assert(waited > 0 && waited <= longest_wait());
}
END_TEST

START_TEST(is_valid_at_once_after_a_reset) {
  rig_start(realisation(_i, TAPS));
  rig_feed_noise(20000, 1, FALSE);
  ck_assert(rig_read());
  fdfir_stream_reset(rig.stream);
  rig_feed_noise(20000, 1, FALSE);
  ck_assert(rig_read());
  ck_assert_double_lt(rig_figure("noise"), -270);
}
END_TEST

static void change_to(FdfirPlan *plan) {
  ck_assert(fdfir_stream_change(rig.stream, fdfir_change_new(plan, NULL)));
  fdfir_plan_unref(plan);
}

START_TEST(sits_out_a_filter_change) {
  const char *fades[] = {"crossfade=0", "", "crossfade=100000000 low-latency=true"};
  rig_start(realisation(_i % 4, TAPS));
  rig_feed_noise(20000, 1, FALSE);
  change_to(rig_plan(fades[_i / 4 % 3], _i < 12 ? 30 : 6000, FDFIR_FORMAT_F64, 2));
  rig_feed_noise(20000 + fdfir_stream_get_delay(rig.stream), 1, FALSE);
  ck_assert(!rig_read());
  ck_assert_uint_eq(frames_to_recover(), 0);

  /* And back, where the meter keeps the input that it has. */
  change_to(realisation(_i % 4, TAPS));
  gsize waited = frames_to_recover();
  ck_assert(waited >= 960 - STEP && waited <= 960 + longest_wait());
}
END_TEST

START_TEST(sees_a_change_between_the_output_and_its_trace) {
  rig_start(rig_plan("taps=1,0.5", 0, FDFIR_FORMAT_F64, 1));
  g_autofree double *input = random_samples(rig.random, 1000);
  stream_feed(rig.stream, input, 1000, rig.arrived);
  change_to(rig_plan("taps=1,0.49 crossfade=0", 0, FDFIR_FORMAT_F64, 1));
  g_autoptr(FdfirTrace) trace = fdfir_stream_take_trace(rig.stream);
  ck_assert(fdfir_reference_meter_follow(rig.meter, trace, NULL));
  fdfir_reference_meter_add(rig.meter, samples_of(rig.arrived), 1000);
  ck_assert(!rig_read());
}
END_TEST

START_TEST(recovers_from_input_that_is_not_finite) {
  rig_start(realisation(_i, TAPS));
  rig_feed_noise(20000, 1, FALSE);
  rig_feed((const double[]){0, _i % 2 ? NAN : INFINITY}, 1, FALSE);
  rig_feed_noise(40000, 1, FALSE);
  ck_assert(!rig_read());
  ck_assert_uint_eq(frames_to_recover(), 0);
}
END_TEST

START_TEST(silence_is_not_measured) {
  rig_start(realisation(_i, TAPS));
  ck_assert(!rig_read());
  rig_feed(NULL, 20000, FALSE);
  ck_assert(!rig_read());
  rig_feed_noise(5000, 1, FALSE);
  rig_feed(NULL, 20000, FALSE);
  ck_assert(rig_read());
  rig_feed(NULL, 1000, FALSE);
  ck_assert(!rig_read());
  ck_assert_ptr_null(fdfir_reference_meter_get_misfit(rig.meter));
}
END_TEST

static void halve(double *samples, gsize count) {
  for (gsize i = 0; i < count; i++)
    samples[i] /= 2;
}

static void trim_left(double *samples, gsize count) {
  for (gsize i = 0; i < count; i += 2)
    samples[i] *= 0.99;
  round_to_16_bits(samples, count);
}

static void fade(double *samples, gsize count) {
  for (gsize i = 0; i < count; i++)
    samples[i] *= 1 - 0.2 * (double)i / (double)count;
}

static void swap_channels(double *samples, gsize count) {
  for (gsize i = 0; i < count; i += 2) {
    double left = samples[i];
    samples[i] = samples[i + 1];
    samples[i + 1] = left;
  }
}

static void delay(double *samples, gsize count) {
  memmove(samples + 20, samples, (count - 20) * sizeof *samples);
}

START_TEST(names_what_does_not_fit) {
  const struct {
    void (*tamper)(double *samples, gsize count);
    const char *cause;
  } cases[] = {{halve, "by -6.02 dB"},
               {trim_left, "level"},
               {fade, "level"},
               {swap_channels, "not the filter's output"},
               {delay, "not the filter's output"}};
  rig_start(rig_plan("low-latency=true", 20, FDFIR_FORMAT_F32, 2));
  rig.tamper = cases[_i].tamper;
  rig_feed_noise(4800, 0.2, FALSE);
  ck_assert(!rig_read());
  rig_feed(NULL, 100, TRUE);
  rig_feed(NULL, 4800, FALSE);
  ck_assert(!rig_read());
  const char *misfit = fdfir_reference_meter_get_misfit(rig.meter);
  assert_contains(misfit ? misfit : "", cases[_i].cause);

  rig.tamper = NULL;
  rig_feed_noise(4800, 0.2, FALSE);
  ck_assert(rig_read());
  ck_assert_ptr_null(fdfir_reference_meter_get_misfit(rig.meter));
}
END_TEST

static void turn_down(double *samples, gsize count) {
  for (gsize i = 0; i < count; i++)
    samples[i] *= 0.9;
  round_to_16_bits(samples, count);
}

START_TEST(a_changed_level_does_not_pass_in_a_short_or_faint_interval) {
  rig_start(rig_plan("taps=1", 0, FDFIR_FORMAT_F64, 1));
  rig.tamper = turn_down;
  const struct {
    gsize frames;
    double amplitude;
  } intervals[] = {{10, 0.5}, {4800, 0.5}, {10, 0.5}, {4800, 2e-4}, {4800, 1.2}};
  for (gsize i = 0; i < G_N_ELEMENTS(intervals); i++) {
    rig_feed_noise(intervals[i].frames, intervals[i].amplitude, FALSE);
    ck_assert(!rig_read());
  }
}
END_TEST

START_TEST(clipping_is_noise) {
  rig_start(rig_plan("taps=2", 0, FDFIR_FORMAT_F64, 1));
  rig.tamper = round_to_16_bits;
  double input[4800], signal = 0, error = 0;
  for (int i = 0; i < 4800; i++) {
    input[i] = sin(i * G_PI / 1200);
    signal += pow(2 * input[i], 2);
    error += pow(fmax(fabs(2 * input[i]) - 1, 0), 2);
  }
  rig_feed(input, 4800, FALSE);
  ck_assert(rig_read());
  assert_figure("noise", 10 * log10(error / signal), 0.01);
}
END_TEST

START_TEST(blames_nothing_for_a_signal_that_fades_into_rounding) {
  rig_start(rig_plan("taps=0.7", 0, FDFIR_FORMAT_F64, 1));
  rig.tamper = round_to_16_bits;
  for (int level = 0; level < 130; level++) {
    double input[1000];
    for (int i = 0; i < 1000; i++)
      input[i] = pow(10, -level / 20.0) * (_i ? sin(i / 9.0) : i / 50 % 2 ? 1 : -1);
    rig_feed(input, 1000, FALSE);
    gboolean valid = rig_read();
    ck_assert(level > 30 || valid);
    ck_assert(level < 100 || !valid);
    ck_assert_ptr_null(fdfir_reference_meter_get_misfit(rig.meter));
  }
}
END_TEST

START_TEST(frames_of_unknown_origin_spoil_the_interval) {
  rig_start(rig_plan("taps=1", 0, FDFIR_FORMAT_F64, 1));
  rig_feed_noise(100, 1, FALSE);
  if (_i)
    ck_assert(fdfir_reference_meter_follow(rig.meter, NULL, NULL));
  fdfir_reference_meter_add(rig.meter, (const double[]){0}, 1);
  ck_assert(!rig_read());
  rig_feed_noise(100, 1, FALSE);
  ck_assert(rig_read());
}
END_TEST

START_TEST(refuses_wrong_channels) {
  g_autoptr(GError) none = NULL, many = NULL, other = NULL;
  ck_assert(!fdfir_reference_meter_new(0, &none) && !fdfir_reference_meter_new(65, &many));
  assert_error_names(none, "channels: 0");
  assert_error_names(many, "limit of 64");
  rig_start(rig_plan("taps=1", 0, FDFIR_FORMAT_F64, 2));
  g_autoptr(FdfirReferenceMeter) mono = fdfir_reference_meter_new(1, NULL);
  g_autoptr(FdfirTrace) trace = fdfir_stream_take_trace(rig.stream);
  ck_assert(!fdfir_reference_meter_follow(mono, trace, &other));
  assert_error_names(other, "puts out 2 channels");
}
END_TEST

void add_tests(TCase *tests) {
  const int count = G_N_ELEMENTS(realisations);
  tcase_add_checked_fixture(tests, rig_set_up, rig_tear_down);
  tcase_add_loop_test(tests, joins_in_mid_stream, 0, count);
  tcase_add_loop_test(tests, recovers_from_a_lost_trace, 0, count);
  tcase_add_loop_test(tests, is_valid_at_once_after_a_reset, 0, count);
  tcase_add_loop_test(tests, sits_out_a_filter_change, 0, 24);
  tcase_add_test(tests, sees_a_change_between_the_output_and_its_trace);
  tcase_add_loop_test(tests, recovers_from_input_that_is_not_finite, 0, count);
  tcase_add_loop_test(tests, silence_is_not_measured, 0, count);
  tcase_add_loop_test(tests, names_what_does_not_fit, 0, 5);
  tcase_add_test(tests, a_changed_level_does_not_pass_in_a_short_or_faint_interval);
  tcase_add_test(tests, clipping_is_noise);
  tcase_add_loop_test(tests, blames_nothing_for_a_signal_that_fades_into_rounding, 0, 2);
  tcase_add_loop_test(tests, frames_of_unknown_origin_spoil_the_interval, 0, 2);
  tcase_add_test(tests, refuses_wrong_channels);
}
