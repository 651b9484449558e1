/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The quick count that refuses overlong text: near the true length, and not above it. */
#include "support.h"

#include "filter/read/text/census.h"

#define REPEATS 1000
#define SLACK 2

/* Each is its start, its body many times, and its end. */
static const struct {
  const char *start, *body, *end;
  guint taps; /* that the body adds to a channel */
} texts[] = {
    {"# Sample rate: 48000 Hz\n", "-1.25e-02\n", "", 1},
    {"left,right\r\n", "+0.5,.25\r\n\r\n", "", 1},
    {"", "\t0.5\r", "", 1},
    {"", "\"0,5\";\"1,5\"\n", "", 1},
    {"", "0.5,0.25,\n", "", 1},
    {"", "0.5 // 1 2 3\n# 4\n", "", 1},
    {"", "b17 = 0.5,\n", "", 1},
    {"", "123,", "4", 1},
    {"", "0.5,-1,2,.5,", "4", 4},
    {"", "0,5 -1,25 ", "", 2},
    {"", "0,5, 1,25, ", "", 2},
    {"", "0,5;1e-3;", "", 2},
    {"", "0.5 + 0.25i ", "", 1},
    {"float h[] = {\n", "0.5f, 0x10, -1, /* 7 */\n", "};", 3},
    {"[", "[0.5, 1],\n", "]", 1},
    {"[", "0.5 1; ", "]", 1},
};

START_TEST(counts_the_taps_of_a_channel) {
  g_autoptr(GString) text = g_string_new(texts[_i / 2].start);
  for (int i = 0; i < REPEATS; i++)
    g_string_append(text, texts[_i / 2].body);
  g_string_append(text, texts[_i / 2].end);
  gsize size = 0;
  g_autofree char *bytes =
      g_convert(text->str, -1, _i % 2 ? "UTF-16LE" : "UTF-8", "UTF-8", NULL, &size, NULL);

  FdfirCensus census = {0};
  guint64 length = 0;
  for (gsize done = 0; done < size; done += 7)
    length = fdfir_census_add(&census, bytes + done, MIN(7, size - done));
  ck_assert_uint_ge(length + SLACK, texts[_i / 2].taps * REPEATS);
  ck_assert_uint_le(length, texts[_i / 2].taps * REPEATS + SLACK);
}
END_TEST

START_TEST(channels_do_not_add_up) {
  const char text[] = "{{\n0.5,\n0.5,\n0.5\n}, {\n0.5,\n0.5,\n0.5\n}}";
  ck_assert_uint_eq(fdfir_census_add(&(FdfirCensus){0}, text, sizeof text - 1), 3);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, counts_the_taps_of_a_channel, 0, 2 * G_N_ELEMENTS(texts));
  tcase_add_test(tests, channels_do_not_add_up);
}
