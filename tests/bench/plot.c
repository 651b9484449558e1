/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stereo rows that this run has measured, as a figure. */
#include "parts.h"
#include "plot/save.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  Work work;
  double times[CONVOLVERS];
} Row;

static GArray *rows;

void keep_for_plot(const Work *work, const Timing *times) {
  if (work->channels != 2 || work->per_channel || work->branched)
    return;
  if (!rows)
    rows = g_array_new(FALSE, FALSE, sizeof(Row));
  Row row = {.work = *work};
  for (int i = 0; i < CONVOLVERS; i++)
    row.times[i] = times[i].cpu;
  g_array_append_val(rows, row);
}

static int by_taps(const void *a, const void *b) {
  return (int)((const Row *)a)->work.taps - (int)((const Row *)b)->work.taps;
}

static void add_panel(Figure *figure, const char *title, gboolean live) {
  static const struct {
    const char *name;
    Color color;
  } curves[CONVOLVERS] = {[OWN] = {"fdfirconv", COLOR_BLUE},
                          [ZITA] = {"zita-convolver", COLOR_GREEN},
                          [AFIR] = {"afir", COLOR_RED},
                          [AUDIOFIRFILTER] = {"audiofirfilter", COLOR_GREY}};
  Panel *panel = figure_add_panel(figure, title, (Axis){"Taps", 4, 0x1p21, SCALE_OCTAVES},
                                  (Axis){"CPU time (ns a sample)", 0.3, 300, SCALE_DECADES});
  for (int i = CONVOLVERS; i-- > 0;) {
    Curve *line = panel_add_curve(panel, curves[i].name, curves[i].color, STROKE_SOLID);
    Curve *dots = panel_add_curve(panel, NULL, curves[i].color, STROKE_DOTS);
    for (guint index = 0; index < rows->len; index++) {
      const Row *row = &g_array_index(rows, Row, index);
      if (row->work.live == live && isfinite(row->times[i])) {
        curve_add_point(line, (double)row->work.taps, row->times[i]);
        curve_add_point(dots, (double)row->work.taps, row->times[i]);
      }
    }
  }
}

void bench_plot(void) {
  if (!rows) {
    g_printerr("There is nothing to draw: name speed or lengths before plot\n");
    exit(2);
  }
  g_array_sort(rows, by_taps);
  g_autoptr(Figure) figure =
      figure_new("Convolving F32 stereo", "Lower is faster. Each peer is at its best setting.");
  add_panel(figure, "File, 4096-frame buffers", FALSE);
  add_panel(figure, "Live, 128-frame buffers", TRUE);
  g_autoptr(GError) error = NULL;
  if (!figure_save(figure, PLOT_PATH, &error)) {
    g_printerr("%s\n", error->message);
    exit(EXIT_FAILURE);
  }
  printf("%s\n", PLOT_PATH);
}
