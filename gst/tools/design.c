/* SPDX-License-Identifier: GPL-2.0-or-later */
/* fdfir design: writes a designed filter's taps. */
#include "command.h"
#include "common/failure.h"
#include "common/report.h"
#include "common/sound-writer.h"
#include "common/stand-in.h"
#include "common/words.h"

#include <fdfir/fdfir.h>
#include <stdio.h>
#include <string.h>

static char *rate_text, *format_text;

static const GOptionEntry options[] = {
    TEXT_OPTION("rate", &rate_text, "HZ", "The filter's sample rate (48000)"),
    TEXT_OPTION("format", &format_text, "FORMAT", "The samples of a WAV file: f64, or f32"),
    {0}};

/* Seventeen digits give back the same double. */
static GString *format_taps(const FdfirFilter *filter) {
  GString *text = g_string_new(NULL);
  g_string_append_printf(text, "# Sample rate: %u Hz\n", fdfir_filter_get_rate(filter));
  const double *taps = fdfir_filter_get_taps(filter, 0);
  char number[G_ASCII_DTOSTR_BUF_SIZE];
  for (gsize n = 0; n < fdfir_filter_get_length(filter); n++)
    g_string_append_printf(text, "%s\n", g_ascii_formatd(number, sizeof number, "%.16e", taps[n]));
  return text;
}

static gboolean write_wav(const FdfirFilter *filter, const SampleFormat *format, OutputFile *file,
                          GError **error) {
  SoundLayout layout = {.format = format,
                        .rate = (int)fdfir_filter_get_rate(filter),
                        .channels = 1,
                        .frames = fdfir_filter_get_length(filter)};
  g_autoptr(SoundWriter) writer = sound_writer_new(file, &layout, error);
  return writer &&
         sound_writer_write(writer, fdfir_filter_get_taps(filter, 0),
                            fdfir_filter_get_length(filter), error) &&
         sound_writer_finish(writer, error);
}

/* `format` is NULL for text, and `file` is NULL for the standard output. */
static gboolean write_taps(const FdfirFilter *filter, const SampleFormat *format, OutputFile *file,
                           GError **error) {
  if (format)
    return write_wav(filter, format, file, error);
  g_autoptr(GString) text = format_taps(filter);
  if (file)
    return output_file_write(file, text->str, text->len, error);
  fputs(text->str, stdout);
  return TRUE;
}

static gboolean choose_format(const char *path, const SampleFormat **format, GError **error) {
  if (has_extension(path, ".wav")) {
    *format = sample_format_find(format_text ? format_text : "f64", NULL);
    return (*format && (*format)->is_float) ||
           FAIL(error, USAGE, "--format takes f64 or f32, not \"%s\"", format_text);
  }
  if (strcmp(path, "-") != 0 && !has_extension(path, ".txt") && !has_extension(path, ".csv"))
    return FAIL(error, USAGE, "OUT must end in .txt, .csv or .wav, or be -, but is \"%s\"", path);
  return !format_text || FAIL(error, USAGE, "--format is for a WAV file, not for text");
}

static void print_summary(const FdfirFilter *filter, const char *path, gboolean json) {
  gsize length = fdfir_filter_get_length(filter);
  if (!json) {
    printf("%s: %zu taps at %u Hz\n", path, length, fdfir_filter_get_rate(filter));
    return;
  }
  g_autoptr(JsonObject) report = json_object_new();
  json_object_set_int_member(report, "taps", (gint64)length);
  json_object_set_int_member(report, "rate", fdfir_filter_get_rate(filter));
  JsonArray *taps = report_add_array(report, "h");
  for (gsize n = 0; n < length; n++)
    json_array_add_double_element(taps, fdfir_filter_get_taps(filter, 0)[n]);
  report_add_warnings(report, fdfir_filter_get_warnings(filter));
  report_print_json(report, FALSE);
}

static gboolean run(const Arguments *arguments, GError **error) {
  const char *specification = arguments->operands[0], *path = arguments->operands[1];
  if (g_str_has_prefix(specification, "design="))
    specification += strlen("design=");
  guint rate = DEFAULT_RATE;
  const SampleFormat *format = NULL;
  if (!parse_count("--rate", rate_text, FDFIR_MAX_RATE, &rate, error) ||
      !choose_format(path, &format, error))
    return FALSE;

  g_autoptr(OutputFile) file = NULL;
  if (strcmp(path, "-") != 0 && !(file = output_file_new(path, error)))
    return FALSE;
  g_autoptr(FdfirFilter) filter = fdfir_filter_design(specification, rate, error);
  if (!filter)
    return FALSE;
  print_warnings(fdfir_filter_get_warnings(filter));
  if ((file || !arguments->json) && !write_taps(filter, format, file, error))
    return FALSE;
  if (file && !output_file_commit(file, error))
    return FALSE;
  if (file || arguments->json)
    print_summary(filter, path, arguments->json);
  return TRUE;
}

const Command design_command = {
    .name = "design",
    .usage = "SPEC OUT",
    .summary = "Design a filter, and write its taps as text or WAV",
    .details = "SPEC is lowpass, highpass, bandpass, bandstop, hilbert or zero-pad, and then keys\n"
               "after commas: pass and stop (Hz), attenuation and ripple (dB), taps, and method\n"
               "(kaiser or equiripple). OUT ends in .txt, .csv or .wav; - prints the text.\n"
               "\n"
               "Examples:\n"
               "  fdfir design lowpass,pass=7200,stop=12000,attenuation=80 lowpass.txt\n"
               "  fdfir design bandpass,pass=300:3400,stop=200:3800 phone.wav --rate 8000\n",
    .options = options,
    .min_operands = 2,
    .max_operands = 2,
    .run = run,
};
