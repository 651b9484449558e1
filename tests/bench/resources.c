/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cores, memory and time to start. */
#include "parts.h"

#include <glib/gstdio.h>
#include <malloc.h>

void bench_threads(void) {
  begin_table("channels | taps | threads=1 | default | speed-up");
  for (gsize i = 0; i < 3; i++) {
    Work work = {.taps = (gsize[]){65536, 150000, 480000}[i], .channels = 8, .frames = FILE_FRAMES};
    g_autoptr(Runner) one = element_new(&work, "fdfirconv threads=1");
    g_autoptr(Runner) all = element_new(&work, "fdfirconv");
    Timing times[2];
    race((Runner *[]){one, all}, 2, times);
    printf("| %u | %zu | %.2f | %.2f | %.2fx |\n", work.channels, work.taps, times[0].wall,
           times[1].wall, times[0].wall / times[1].wall);
  }
}

static double allocated_bytes(void) {
  struct mallinfo2 heap = mallinfo2();
  return (double)heap.uordblks + (double)heap.hblkhd;
}

typedef struct {
  double seconds;
  double bytes;
} StartUp;

/* From making the element to its first output. */
static StartUp start_up(const char *path, gboolean live, const char *properties) {
  enum {
    TRIES = 5
  };
  Work work = {.channels = 2, .frames = live ? LIVE_FRAMES : FILE_FRAMES, .live = live};
  g_autofree char *line = g_strdup_printf("fdfirconv location=\"%s\" %s", path, properties);
  double seconds[TRIES], bytes = 0;
  for (int i = 0; i < TRIES; i++) {
    /* Or a short filter would find the last try's pages mapped, and a long one would not. */
    malloc_trim(0);
    double before = allocated_bytes(), start = wall_seconds();
    g_autoptr(Runner) runner = element_new(&work, line);
    while (runner->frames_out == 0)
      runner->feed(runner);
    seconds[i] = wall_seconds() - start;
    bytes = allocated_bytes() - before;
  }
  return (StartUp){percentile(seconds, TRIES, 50), bytes};
}

void bench_memory(void) {
  begin_table("work | taps | MiB | bytes for each tap and channel, past 4 MiB | start-up, ms");
  for (int live = 0; live < 2; live++) {
    for (gsize taps = 4800; taps <= 4800000; taps *= 10) {
      g_autofree char *path = write_filter(taps, 2, FALSE);
      StartUp cost = start_up(path, live, "");
      g_remove(path);
      printf("| %s | %zu | %.1f | %.1f | %.1f |\n", live ? "live" : "file", taps,
             cost.bytes / 0x1p20, MAX(cost.bytes - 0x1p22, 0) / (double)(2 * taps),
             1e3 * cost.seconds);
    }
  }
}

void bench_loading(void) {
  g_autofree char *audio = write_filter((gsize)10 * RATE, 2, FALSE);
  g_autofree char *text = write_filter(1000000, 1, TRUE);
  begin_table("file | seconds");
  printf("| stereo WAV of 10 s | %.3f |\n", start_up(audio, FALSE, "").seconds);
  printf("| text of a million taps | %.3f |\n", start_up(text, FALSE, "").seconds);
  g_remove(audio);
  g_remove(text);
}

static void print_analyzer(const char *mode, gsize taps, gboolean live, const char *properties) {
  Work work = {
      .taps = taps, .channels = 2, .frames = live ? LIVE_FRAMES : FILE_FRAMES, .live = live};
  g_autofree char *alone = g_strdup_printf("fdfirconv %s ! identity", properties);
  g_autofree char *both = g_strdup_printf("fdfirconv %s ! fdfiranalyze mode=%s", properties, mode);
  Runner *runners[] = {element_new(&work, alone), element_new(&work, both)};
  Timing times[2];
  for (int i = 0; i < 2; i++) {
    runners[i]->cycle = 1 << 19;
    if (g_str_equal(mode, "tone"))
      element_use_sine(runners[i]);
  }
  race(runners, 2, times);
  printf("| %s | %s | %zu | %.2f |\n", mode, live ? "live" : "file", taps,
         (times[1].cpu - times[0].cpu) * 1e-7 * RATE * work.channels);
  runner_free(runners[0]);
  runner_free(runners[1]);
}

void bench_analyzer(void) {
  begin_table("mode | work | taps | percent");
  print_analyzer("tone", 0, FALSE, "");
  print_analyzer("reference", 65536, FALSE, "");
  print_analyzer("reference", 65536, TRUE, "");
}
