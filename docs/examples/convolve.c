/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libfdfir alone: prints the step response of a filter file, or of a designed lowpass.
 *
 *   cc convolve.c $(pkg-config --cflags --libs fdfir) -o convolve && ./convolve [FILTER] */
#include <fdfir/fdfir.h>
#include <stdio.h>

#define RATE 48000
#define FRAMES 256

static FdfirStream *open_stream(const char *path, GError **error) {
  g_autoptr(FdfirSettings) settings = fdfir_settings_new();
  if (path ? !fdfir_settings_set(settings, "location", path, error)
           : !fdfir_settings_set(settings, "design", "lowpass,pass=7200,stop=12000", error))
    return NULL;
  g_autoptr(FdfirPlan) plan = fdfir_plan_new(settings, FDFIR_FORMAT_F32, RATE, 1, error);
  return plan ? fdfir_stream_new(plan, error) : NULL;
}

static void print_frames(const float *samples, gsize frames, guint channels) {
  for (gsize i = 0; i < frames * channels; i++)
    printf("%.6f%c", samples[i], (i + 1) % channels ? ' ' : '\n');
}

int main(int argc, char **argv) {
  g_autoptr(GError) error = NULL;
  g_autoptr(FdfirStream) stream = open_stream(argc > 1 ? argv[1] : NULL, &error);
  if (!stream) {
    fprintf(stderr, "%s\n", error->message);
    return 1;
  }

  /* One input gives an output for each of the filter's channels. */
  guint channels = fdfir_plan_get_output_channels(fdfir_stream_get_plan(stream));
  g_autofree float *output = g_new(float, (gsize)FRAMES *channels);
  float input[FRAMES];
  for (gsize i = 0; i < FRAMES; i++)
    input[i] = 1;
  print_frames(output, fdfir_stream_process(stream, input, FRAMES, output), channels);

  /* What the stream has held back comes at the end. */
  fdfir_stream_finish(stream, FALSE);
  for (gsize frames; (frames = fdfir_stream_drain(stream, output, FRAMES)) > 0;)
    print_frames(output, frames, channels);
  return 0;
}
