/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "analyze/ptvir.h"

#include "common/failure.h"
#include "common/report.h"

#include <stdio.h>

#define MAX_ENTRIES (1 << 21)
#define REAL_WIDTH 19

static gboolean add_taps(JsonArray *list, FdfirModel *model, FdfirModelFamily family, gsize index,
                         GError **error) {
  gsize length = fdfir_model_get_length(model, family);
  g_autofree double *values = g_new(double, 2 * length);
  if (!fdfir_model_get_impulse_response(model, family, index, values, error))
    return FALSE;
  for (gsize q = 0; q < length; q++) {
    if (fdfir_model_is_complex(model)) {
      JsonArray *pair = json_array_sized_new(2);
      json_array_add_double_element(pair, values[2 * q]);
      json_array_add_double_element(pair, values[2 * q + 1]);
      json_array_add_array_element(list, pair);
    } else {
      json_array_add_double_element(list, values[2 * q]);
    }
  }
  return TRUE;
}

gboolean ptvir_add(JsonObject *report, FdfirModel *model, GError **error) {
  gsize phases = fdfir_model_get_count(model, FDFIR_MODEL_PHASE);
  gsize length = fdfir_model_get_length(model, FDFIR_MODEL_PHASE);
  if (length > MAX_ENTRIES / phases)
    return FAIL(error, RUN, "--ptvir would have %zu rows of %zu taps: the limit is %d taps in all",
                length, phases, MAX_ENTRIES);
  JsonObject *table = report_add_object(report, "ptvir");
  if (!add_taps(report_add_array(table, "ideal"), model, FDFIR_MODEL_IDEAL, 0, error))
    return FALSE;
  JsonArray *responses = report_add_array(table, "h");
  JsonArray *lengths = report_add_array(table, "effective-length");
  for (gsize n = 0; n < phases; n++) {
    JsonArray *taps = json_array_new();
    json_array_add_array_element(responses, taps);
    json_array_add_int_element(lengths, (gint64)fdfir_model_get_effective_length(model, n));
    if (!add_taps(taps, model, FDFIR_MODEL_PHASE, n, error))
      return FALSE;
  }
  return TRUE;
}

static void print_tap(JsonArray *taps, guint q) {
  JsonNode *tap = json_array_get_element(taps, q);
  if (JSON_NODE_HOLDS_ARRAY(tap))
    printf(" %*.15f%+.15fj", REAL_WIDTH, json_array_get_double_element(json_node_get_array(tap), 0),
           json_array_get_double_element(json_node_get_array(tap), 1));
  else if (json_node_get_double(tap) == 0)
    printf(" %*d", REAL_WIDTH, 0);
  else
    printf(" %*.15f", REAL_WIDTH, json_node_get_double(tap));
}

void ptvir_print(JsonObject *report) {
  JsonObject *table = json_object_get_object_member(report, "ptvir");
  JsonArray *ideal = json_object_get_array_member(table, "ideal");
  JsonArray *responses = json_object_get_array_member(table, "h");
  guint phases = json_array_get_length(responses);
  int width = JSON_NODE_HOLDS_ARRAY(json_array_get_element(ideal, 0)) ? 2 * REAL_WIDTH : REAL_WIDTH;

  printf("\nImpulse responses\n%7s %*s", "q", width, "ideal");
  for (guint n = 0; n < phases; n++) {
    g_autofree char *heading = g_strdup_printf("h_%u(q)", n);
    printf(" %*s", width, heading);
  }
  putchar('\n');
  for (guint q = 0; q < json_array_get_length(ideal); q++) {
    printf("%7u", q);
    print_tap(ideal, q);
    for (guint n = 0; n < phases; n++)
      print_tap(json_array_get_array_element(responses, n), q);
    putchar('\n');
  }
}
