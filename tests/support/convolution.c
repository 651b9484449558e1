/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "convolution.h"

#include <math.h>
#include <string.h>

#define SPARSE_TAPS 40
#define AFFORDABLE_PRODUCTS 2e7

void job_randomize(Job *job, GRand *random, gboolean sparse) {
  gsize count = job->length * job->filter_channels;
  job->input = random_samples(random, job->frames * job->channels);
  job->taps = random_samples(random, count);
  for (gsize i = 0; i < count; i++) {
    gboolean at_an_end = i < job->filter_channels || i >= count - job->filter_channels;
    gboolean kept =
        !sparse || at_an_end || g_rand_int_range(random, 0, (int)job->length) < SPARSE_TAPS;
    job->taps[i] *= kept ? 1 / sqrt((double)MIN(job->length, sparse ? SPARSE_TAPS : G_MAXSIZE)) : 0;
  }
}

void job_clear(Job *job) {
  g_clear_pointer(&job->taps, g_free);
  g_clear_pointer(&job->input, g_free);
}

static gboolean has_complex_taps(const Job *job) {
  return job->iq && job->filter_channels % 2 == 0;
}

guint job_outputs(const Job *job) {
  guint width = job->iq ? 2 : 1;
  guint filters = job->filter_channels / (has_complex_taps(job) ? 2 : 1);
  return job->matrix ? filters / (job->channels / width) * width : job->channels;
}

/* The taps that are not zero in some channel. */
static GArray *list_taps(const Job *job) {
  GArray *list = g_array_new(FALSE, FALSE, sizeof(gsize));
  for (gsize p = 0; p < job->length; p++) {
    gboolean used = FALSE;
    for (guint f = 0; f < job->filter_channels; f++)
      used |= job->taps[p * job->filter_channels + f] != 0;
    if (used)
      g_array_append_val(list, p);
  }
  return list;
}

static long double path_sum(const Job *job, const GArray *taps, guint input, guint filter,
                            gsize frame) {
  gsize factor = MAX(job->interpolation, 1), t = frame + job->latency;
  long double sum = 0;
  for (guint i = 0; i < taps->len && g_array_index(taps, gsize, i) <= t; i++) {
    gsize p = g_array_index(taps, gsize, i), n = factor == 1 ? t - p : (t - p) / factor;
    if (n < job->frames && n * factor == t - p)
      sum += (long double)job->taps[p * job->filter_channels + filter] *
             job->input[n * job->channels + input];
  }
  return sum * factor;
}

static double expected_sample(const Job *job, const GArray *taps, gsize frame, guint channel) {
  guint width = job->iq ? 2 : 1, output = channel / width, part = channel % width;
  guint filters = job->filter_channels / (has_complex_taps(job) ? 2 : 1);
  long double sum = 0;
  for (guint input = 0; input < job->channels / width; input++) {
    if (!job->matrix && input != output)
      continue;
    guint filter = job->matrix ? input * (job_outputs(job) / width) + output : output % filters;
    if (has_complex_taps(job))
      sum += path_sum(job, taps, 2 * input + part, 2 * filter, frame) +
             (part ? 1 : -1) * path_sum(job, taps, 2 * input + 1 - part, 2 * filter + 1, frame);
    else
      sum += path_sum(job, taps, width * input + part, filter, frame);
  }
  return (double)sum;
}

double *job_expected(const Job *job, gsize frames) {
  g_autoptr(GArray) taps = list_taps(job);
  guint outputs = job_outputs(job);
  double *expected = g_new(double, frames *outputs);
  for (gsize i = 0; i < frames * outputs; i++)
    expected[i] = expected_sample(job, taps, i / outputs, i % outputs);
  return expected;
}

double job_error(const Job *job, const double *output, gsize frames) {
  g_autoptr(GArray) taps = list_taps(job);
  guint outputs = job_outputs(job);
  double products = (double)frames * outputs * taps->len * (job->matrix ? job->channels : 1);
  gsize step = (gsize)(products / AFFORDABLE_PRODUCTS) | 1;
  double signal = 0, error = 0;
  for (gsize frame = 0; frame < frames; frame += step) {
    for (guint channel = 0; channel < outputs; channel++) {
      double expected = expected_sample(job, taps, frame, channel);
      signal += expected * expected;
      error += pow(output[frame * outputs + channel] - expected, 2);
    }
  }
  return error == 0 ? -INFINITY : 10 * log10(error / signal);
}

double error_limit(FdfirFormat format) {
  return format == FDFIR_FORMAT_F32 ? -120 : -280;
}

double sample_tolerance(FdfirFormat format) {
  return format == FDFIR_FORMAT_F32 ? 1e-5 : 1e-13;
}

void assert_samples_near(const double *samples, const double *expected, gsize count,
                         double tolerance) {
  for (gsize i = 0; i < count; i++)
    if (!(fabs(samples[i] - expected[i]) <= tolerance))
      ck_abort_msg("sample %zu is %.17g, not %.17g", i, samples[i], expected[i]);
}

gsize format_size(FdfirFormat format) {
  return format == FDFIR_FORMAT_F32 ? sizeof(float) : sizeof(double);
}

void *samples_to_format(const double *samples, gsize count, FdfirFormat format) {
  if (format == FDFIR_FORMAT_F64)
    return g_memdup2(samples, count * sizeof *samples);
  float *floats = g_new(float, count);
  for (gsize i = 0; i < count; i++)
    floats[i] = (float)samples[i];
  return floats;
}

double *samples_from_format(const void *samples, gsize count, FdfirFormat format) {
  double *doubles = g_new(double, count);
  for (gsize i = 0; i < count; i++)
    doubles[i] =
        format == FDFIR_FORMAT_F64 ? ((const double *)samples)[i] : ((const float *)samples)[i];
  return doubles;
}

FdfirSettings *settings_from(const char *words) {
  FdfirSettings *settings = fdfir_settings_new();
  g_auto(GStrv) list = g_strsplit(words, " ", -1);
  for (char **word = list; *word; word++) {
    g_auto(GStrv) pair = g_strsplit(*word, "=", 2);
    g_autoptr(GError) error = NULL;
    if (pair[0])
      fdfir_settings_set(settings, pair[0], pair[1], &error);
    assert_no_error(error);
  }
  return settings;
}

FdfirPlan *plan_from(const char *words, FdfirFormat format, guint channels) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirSettings) settings = settings_from(words);
  FdfirPlan *plan = fdfir_plan_new(settings, format, 48000, channels, &error);
  assert_no_error(error);
  return plan;
}

GError *plan_refusal(const char *words, guint channels) {
  GError *error = NULL;
  g_autoptr(FdfirSettings) settings = settings_from(words);
  ck_assert_msg(!fdfir_plan_new(settings, FDFIR_FORMAT_F32, 48000, channels, &error) && error,
                "\"%s\" is accepted", words);
  return error;
}

FdfirSettings *job_settings(const Job *job, const char *words) {
  g_autoptr(GError) error = NULL;
  g_autofree char *all = g_strdup_printf("routing=%s iq=%d interpolation=%u latency=%zu %s",
                                         job->matrix ? "matrix" : "auto", job->iq,
                                         MAX(job->interpolation, 1), job->latency, words);
  FdfirSettings *settings = settings_from(all);
  g_autoptr(FdfirFilter) filter =
      fdfir_filter_new(job->taps, job->length, job->filter_channels, 0, &error);
  assert_no_error(error);
  fdfir_settings_set_filter(settings, filter);
  return settings;
}

FdfirPlan *job_plan(const Job *job, FdfirFormat format, const char *words) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirSettings) settings = job_settings(job, words);
  FdfirPlan *plan = fdfir_plan_new(settings, format, 48000, job->channels, &error);
  assert_no_error(error);
  return plan;
}

static void append_output(const FdfirPlan *plan, const void *samples, gsize frames,
                          GArray *output) {
  gsize count = frames * fdfir_plan_get_output_channels(plan);
  g_autofree double *doubles = samples_from_format(samples, count, fdfir_plan_get_format(plan));
  g_array_append_vals(output, doubles, count);
}

static void *new_output(const FdfirPlan *plan, gsize frames) {
  return g_malloc(frames * fdfir_plan_get_output_channels(plan) *
                  format_size(fdfir_plan_get_format(plan)));
}

void stream_feed(FdfirStream *stream, const double *input, gsize frames, GArray *output) {
  g_autoptr(FdfirPlan) plan = fdfir_plan_ref(fdfir_stream_get_plan(stream));
  guint channels = fdfir_plan_get_input_channels(plan);
  gsize promised = fdfir_stream_get_output_frames(stream, frames);
  g_autofree void *in =
      input ? samples_to_format(input, frames * channels, fdfir_plan_get_format(plan)) : NULL;
  gboolean in_place = in && promised <= frames && fdfir_plan_get_interpolation(plan) == 1 &&
                      fdfir_plan_get_output_channels(plan) == channels;
  g_autofree void *separate = in_place ? NULL : new_output(plan, promised);
  if (fdfir_stream_process(stream, in, frames, in_place ? in : separate) != promised)
    ck_abort_msg("the stream did not put out the %zu frames that it promised", promised);
  append_output(plan, in_place ? in : separate, promised, output);
}

void stream_end(FdfirStream *stream, gboolean tail, GArray *output) {
  const gsize piece = 1500;
  g_autofree void *out = new_output(fdfir_stream_get_plan(stream), piece);
  guint64 left = fdfir_stream_finish(stream, tail);
  for (gsize frames; (frames = fdfir_stream_drain(stream, out, piece)) > 0; left -= frames)
    append_output(fdfir_stream_get_plan(stream), out, frames, output);
  ck_assert_uint_eq(left, 0);
}

GArray *job_run(const Job *job, const FdfirPlan *plan, GRand *random, gsize largest_call,
                gboolean tail) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirStream) stream = fdfir_stream_new(plan, &error);
  assert_no_error(error);
  GArray *output = new_samples();
  gsize hold = fdfir_plan_get_delay(plan) + fdfir_plan_get_latency(plan);
  for (gsize done = 0; done < job->frames;) {
    gsize frames = random_size(random, 1, largest_call);
    frames = MIN(frames, job->frames - done);
    stream_feed(stream, job->input + done * job->channels, frames, output);
    done += frames;
    gsize due = done * fdfir_plan_get_interpolation(plan);
    if (output->len / job_outputs(job) != due - MIN(due, hold))
      ck_abort_msg("after %zu frames the stream holds back other than its plan's %zu", done, hold);
  }
  stream_end(stream, tail, output);
  return output;
}
