/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A filtering job with its right answer, by a direct sum. */
#pragma once

#include "support.h"

#include <fdfir/fdfir.h>

typedef struct {
  gsize length;
  guint filter_channels;
  guint channels;
  gsize frames;
  gboolean matrix; /* else shared or per-channel */
  gboolean iq;
  guint interpolation; /* 0 counts as 1 */
  gsize latency;
  double *taps;  /* interleaved */
  double *input; /* interleaved */
} Job;

/* Fills in random taps and input for the job's sizes. A `sparse` filter has a few dozen taps that
 * are not zero, so that every output frame can be checked however long it is. */
void job_randomize(Job *job, GRand *random, gboolean sparse);
void job_clear(Job *job);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

guint job_outputs(const Job *job);

/* The first `frames` frames of the right output, interleaved. */
double *job_expected(const Job *job, gsize frames);

/* The error power in dB of `frames` interleaved frames: over all of them where that is affordable,
 * and otherwise over an even spread. */
double job_error(const Job *job, const double *output, gsize frames);

/* What the error must stay below. */
double error_limit(FdfirFormat format);

/* What a single sample may be off by, in a signal of about full scale. */
double sample_tolerance(FdfirFormat format);
void assert_samples_near(const double *samples, const double *expected, gsize count,
                         double tolerance);

/* Copies of `count` samples, to be freed with g_free(). */
void *samples_to_format(const double *samples, gsize count, FdfirFormat format);
double *samples_from_format(const void *samples, gsize count, FdfirFormat format);
gsize format_size(FdfirFormat format);

/* From "name=value" words, which must be accepted. */
FdfirSettings *settings_from(const char *words);

/* For an input at 48000 Hz. The first must succeed; the second must fail, and gives the error. */
FdfirPlan *plan_from(const char *words, FdfirFormat format, guint channels);
GError *plan_refusal(const char *words, guint channels);

/* For the job's filter and those further settings, at 48000 Hz. */
FdfirSettings *job_settings(const Job *job, const char *words);
FdfirPlan *job_plan(const Job *job, FdfirFormat format, const char *words);

/* Appends to `output`, an array of double, what the stream puts out for `frames` frames. */
void stream_feed(FdfirStream *stream, const double *input, gsize frames, GArray *output);
void stream_end(FdfirStream *stream, gboolean tail, GArray *output);

/* The job's input through a new stream, in calls of random sizes up to `largest_call`. */
GArray *job_run(const Job *job, const FdfirPlan *plan, GRand *random, gsize largest_call,
                gboolean tail);

static inline GArray *new_samples(void) {
  return g_array_new(FALSE, FALSE, sizeof(double));
}

static inline double *samples_of(const GArray *array) {
  return (double *)array->data;
}
