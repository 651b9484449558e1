/* SPDX-License-Identifier: GPL-2.0-or-later */
/* fdfir plan: the paper's multiplication rates, beside what this machine would run. */
#include "command.h"
#include "common/failure.h"
#include "common/report.h"
#include "common/stand-in.h"
#include "common/words.h"
#include "plan/cost-figure.h"
#include "plot/save.h"

#include <fdfir/fdfir.h>
#include <stdio.h>

static StandIn stand_in;
static char *plot_path;

static const GOptionEntry options[] = {
    STAND_IN_OPTIONS(stand_in),
    TEXT_OPTION("plot", &plot_path, "FILE", "Plot the rate and the saving as PNG, SVG or PDF"),
    {0}};

static const char *const case_names[] = {
    [FDFIR_COMPLEXITY_REAL] = "real",
    [FDFIR_COMPLEXITY_REAL_SYMMETRIC] = "real-symmetric",
    [FDFIR_COMPLEXITY_COMPLEX] = "complex",
    [FDFIR_COMPLEXITY_COMPLEX_SYMMETRIC] = "complex-symmetric",
};

/* A plan needs taps. These are a falling ramp: none is zero, and they are not symmetric. */
static gboolean set_any_filter(FdfirSettings *settings, const char *length_text, GError **error) {
  guint length = 1;
  if (!parse_count("TAPS", length_text, FDFIR_MAX_TAPS, &length, error))
    return FALSE;
  g_autofree double *taps = g_try_new(double, length);
  if (!taps)
    return FAIL(error, RUN, "not enough memory for %u taps", length);
  for (guint n = 0; n < length; n++)
    taps[n] = (double)(length - n) / length / length;
  g_autoptr(FdfirFilter) filter = fdfir_filter_new(taps, length, 1, 0, error);
  fdfir_settings_set_filter(settings, filter);
  return filter != NULL;
}

static void add_theory(JsonObject *report, gsize taps) {
  gsize best = fdfir_complexity_best_fft_size(taps);
  json_object_set_int_member(report, "taps", (gint64)taps);
  json_object_set_int_member(report, "best-fft-size", (gint64)best);
  json_object_set_int_member(report, "best-block-size", (gint64)(best - taps + 1));
  json_object_set_double_member(report, "optimal-fft-size",
                                fdfir_complexity_optimal_fft_size(taps));
  json_object_set_double_member(report, "estimated-fft-size",
                                fdfir_complexity_estimate_fft_size(taps));
  for (FdfirComplexityCase kind = 0; kind < G_N_ELEMENTS(case_names); kind++) {
    JsonObject *rates = report_add_object(report, case_names[kind]);
    json_object_set_double_member(rates, "time-rate", fdfir_complexity_time_rate(kind, taps));
    json_object_set_double_member(rates, "frequency-rate",
                                  fdfir_complexity_frequency_rate(kind, taps, (double)best));
    json_object_set_double_member(rates, "saving",
                                  fdfir_complexity_saving(kind, taps, (double)best));
  }
}

static gboolean add_machine(JsonObject *report, const char *name, const FdfirPlan *plan,
                            GError **error) {
  g_autoptr(FdfirPrediction) prediction =
      fdfir_prediction_new(plan, FDFIR_PREDICTION_QUICK, NULL, error);
  if (!prediction)
    return FALSE;
  JsonObject *fields = report_add_object(report, name);
  report_add_plan(fields, plan);
  report_add_prediction(fields, prediction);
  return TRUE;
}

static void print_theory(JsonObject *report) {
  printf("One block, for L = %" G_GINT64_FORMAT "\n", json_object_get_int_member(report, "taps"));
  printf("  best power of two    N = %" G_GINT64_FORMAT ", M = %" G_GINT64_FORMAT "\n",
         json_object_get_int_member(report, "best-fft-size"),
         json_object_get_int_member(report, "best-block-size"));
  printf("  best of any length   N = %.1f (the estimate 0.9 L log2(L) is %.1f)\n",
         json_object_get_double_member(report, "optimal-fft-size"),
         json_object_get_double_member(report, "estimated-fft-size"));
  printf("\n%-26s %12s %18s %10s\n", "Multiplications a sample", "time domain", "frequency domain",
         "saving");
  for (gsize kind = 0; kind < G_N_ELEMENTS(case_names); kind++) {
    JsonObject *rates = json_object_get_object_member(report, case_names[kind]);
    printf("  %-24s %12.0f %18.2f %8.1f %%\n", case_names[kind],
           json_object_get_double_member(rates, "time-rate"),
           json_object_get_double_member(rates, "frequency-rate"),
           json_object_get_double_member(rates, "saving"));
  }
}

static void print_machine(JsonObject *report, const char *name, const char *label) {
  JsonObject *plan = json_object_get_object_member(report, name);
  const char *partitions = json_object_get_string_member(plan, "partitions");
  gint64 size = json_object_get_int_member(plan, "fft-size");
  gint64 delay = json_object_get_int_member(plan, "delay");
  printf("  %-20s %s", label, json_object_get_string_member(plan, "method"));
  if (*partitions)
    printf(", %s", partitions);
  else if (size > 0)
    printf(", N = %" G_GINT64_FORMAT ", M = %" G_GINT64_FORMAT, size,
           json_object_get_int_member(plan, "block-size"));
  printf("\n  %-20s %.2f multiplications a sample; holds back %" G_GINT64_FORMAT
         " frames (%.1f ms)\n",
         "", json_object_get_double_member(plan, "multiplication-rate"), delay,
         1000.0 * (double)delay / (double)json_object_get_int_member(plan, "rate"));
}

static gboolean choose_filter(const Arguments *arguments, GError **error) {
  if (arguments->operand_count == 0)
    return arguments->settings->has_filter ||
           FAIL(error, USAGE, "plan needs a number of taps, as in fdfir plan 4096");
  if (arguments->settings->has_filter)
    return FAIL(error, USAGE, "plan takes a number of taps or a filter, but not both");
  return set_any_filter(arguments->settings->library, arguments->operands[0], error);
}

static gboolean run(const Arguments *arguments, GError **error) {
  FdfirSettings *settings = arguments->settings->library;
  if (!figure_check_path(plot_path, error) ||
      !settings_protect_files(arguments->settings, plot_path, error) ||
      !choose_filter(arguments, error))
    return FALSE;
  g_autoptr(FdfirPlan) for_file = stand_in_plan(&stand_in, settings, error);
  fdfir_settings_set_live(settings, TRUE);
  g_autoptr(FdfirPlan) live = for_file ? stand_in_plan(&stand_in, settings, error) : NULL;
  if (!live)
    return FALSE;
  print_warnings(fdfir_plan_get_warnings(for_file));

  gsize taps = fdfir_filter_get_length(fdfir_plan_get_filter(for_file));
  g_autoptr(JsonObject) report = json_object_new();
  add_theory(report, taps);
  if (!add_machine(report, "file", for_file, error) || !add_machine(report, "live", live, error))
    return FALSE;
  report_add_warnings(report, fdfir_plan_get_warnings(for_file));
  g_autoptr(Figure) figure = plot_path ? cost_figure_new(taps) : NULL;
  if (figure && !figure_save(figure, plot_path, error))
    return FALSE;

  if (arguments->json) {
    report_print_json(report, FALSE);
    return TRUE;
  }
  print_theory(report);
  printf("\nWhat this machine would run, with %s kernels\n", fdfir_plan_get_simd(for_file));
  print_machine(report, "file", "on a file");
  print_machine(report, "live", "live");
  return TRUE;
}

const Command plan_command = {
    .name = "plan",
    .usage = "TAPS [SETTING...]",
    .summary = "Show what a filter of this length costs, and how it would run",
    .details = "TAPS is the filter's length. A filter, such as location=FILE, may stand for it.\n"
               "A SETTING is name=value: fdfir help settings lists them.\n"
               "\n"
               "Examples:\n"
               "  fdfir plan 128 --plot cost.pdf\n"
               "  fdfir plan 65536 max-delay=5000000 --channels 2\n",
    .options = options,
    .max_operands = 1,
    .takes_settings = TRUE,
    .run = run,
};
