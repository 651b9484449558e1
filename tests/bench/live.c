/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What matters in a live pipeline besides the mean. */
#include "parts.h"

#include <float.h>

#define PACED_SECONDS 20

static void print_deadline(gsize taps, gsize frames) {
  Work work = {.taps = taps, .channels = 2, .frames = frames, .live = TRUE, .per_channel = TRUE};
  g_autoptr(Runner) runner = element_new(&work, "fdfirconv");
  runner_warm_up(runner);
  gsize count = (gsize)PACED_SECONDS * RATE / frames;
  g_autofree double *loads = g_new(double, count);
  double duration = (double)frames / RATE, start = wall_seconds();
  for (gsize i = 0; i < count; i++) {
    double early = start + (double)i * duration - wall_seconds();
    if (early > 0)
      g_usleep((gulong)(early * G_USEC_PER_SEC));
    double before = wall_seconds();
    runner->feed(runner);
    loads[i] = 100 * (wall_seconds() - before) / duration;
  }
  printf("| %zu | %zu | %.1f | %.1f | %.1f |\n", taps, frames, percentile(loads, count, 50),
         percentile(loads, count, 99.9), percentile(loads, count, 100));
}

void bench_deadline(void) {
  begin_table("taps | frames | median | 99.9th percentile | most");
  print_deadline(480000, LIVE_FRAMES);
}

void bench_buffers(void) {
  const gsize sizes[] = {1, 48, 128, 441, 480, 1024}, lengths[] = {1024, 65536, 480000};
  begin_table("taps | 1 frame | 48 | 128 | 441 | 480 | 1024");
  for (gsize row = 0; row < G_N_ELEMENTS(lengths); row++) {
    printf("| %zu |", lengths[row]);
    for (gsize i = 0; i < G_N_ELEMENTS(sizes); i++) {
      Work work = {.taps = lengths[row], .channels = 2, .frames = sizes[i], .live = TRUE};
      g_autoptr(Runner) runner = element_new(&work, "fdfirconv");
      runner->cycle = 65536;
      Timing time;
      race(&runner, 1, &time);
      printf(" %.1f |", time.cpu);
    }
    printf("\n");
  }
}

void bench_denormals(void) {
  /* The second is a decaying tail just before it leaves the normal numbers: its products do. */
  const double scales[] = {1, FLT_MIN / 16, FLT_MIN * 64};
  begin_table("work | taps | denormal input | denormal products");
  for (int row = 0; row < 4; row++) {
    Work work = {.taps = (gsize[]){16, 1024, 65536, 480000}[row], .channels = 2, .live = row > 1};
    work.frames = work.live ? LIVE_FRAMES : FILE_FRAMES;
    Runner *runners[G_N_ELEMENTS(scales)];
    Timing times[G_N_ELEMENTS(scales)];
    for (gsize i = 0; i < G_N_ELEMENTS(scales); i++) {
      runner_warm_up(runners[i] = element_new(&work, "fdfirconv"));
      element_scale_input(runners[i], scales[i]);
    }
    race(runners, G_N_ELEMENTS(scales), times);
    printf("| %s | %zu | %.2fx | %.2fx |\n", work.live ? "live" : "file", work.taps,
           times[1].cpu / times[0].cpu, times[2].cpu / times[0].cpu);
    for (gsize i = 0; i < G_N_ELEMENTS(scales); i++)
      runner_free(runners[i]);
  }
}
