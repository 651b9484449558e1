/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FFmpeg's afir, fed planar samples as it likes them. */
#include "runner.h"

#include <libavfilter/avfilter.h>
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/channel_layout.h>
#include <string.h>

typedef struct {
  Runner base;
  AVFilterGraph *graph;
  AVFilterContext *input, *sink;
  AVFrame *frame;
} Afir;

static void prepare_frame(AVFrame *frame, guint channels, gsize frames, guint64 position) {
  frame->format = AV_SAMPLE_FMT_FLTP;
  frame->sample_rate = RATE;
  frame->nb_samples = (int)frames;
  frame->pts = (int64_t)position;
  av_channel_layout_default(&frame->ch_layout, (int)channels);
  av_frame_get_buffer(frame, 0);
}

static void feed(Runner *runner) {
  Afir *afir = (Afir *)runner;
  const Work *work = &runner->work;
  prepare_frame(afir->frame, work->channels, work->frames, runner->frames_in);
  for (guint channel = 0; channel < work->channels; channel++)
    memcpy(afir->frame->extended_data[channel], noise(channel, runner->frames_in),
           work->frames * sizeof(float));
  runner->frames_in += work->frames;
  if (av_buffersrc_add_frame(afir->input, afir->frame) < 0)
    g_error("afir takes no input");
  for (; av_buffersink_get_frame(afir->sink, afir->frame) >= 0; av_frame_unref(afir->frame))
    runner_saw(runner, afir->frame->data[0], 1, afir->frame->nb_samples);
}

static void free_afir(Runner *runner) {
  Afir *afir = (Afir *)runner;
  avfilter_graph_free(&afir->graph);
  av_frame_free(&afir->frame);
  g_free(afir);
}

static AVFilterContext *add(Afir *afir, const char *kind, const char *options) {
  AVFilterContext *filter = NULL;
  avfilter_graph_create_filter(&filter, avfilter_get_by_name(kind), NULL, options, NULL,
                               afir->graph);
  return filter;
}

static AVFilterContext *add_source(Afir *afir, guint channels) {
  g_autofree char *options = g_strdup_printf(
      "sample_rate=%d:time_base=1/%d:sample_fmt=fltp:channel_layout=%uc", RATE, RATE, channels);
  return add(afir, "abuffer", options);
}

Runner *afir_new(const Work *work, guint smallest, guint largest) {
  Afir *afir = g_new0(Afir, 1);
  g_autoptr(Runner) runner = &afir->base;
  *runner = (Runner){.feed = feed, .free = free_afir, .work = *work, .cycle = 65536};
  g_snprintf(runner->name, sizeof runner->name, "afir %u to %u", smallest, largest);
  av_log_set_level(AV_LOG_FATAL);
  afir->frame = av_frame_alloc();
  afir->graph = avfilter_graph_alloc();
  afir->graph->nb_threads = 1;

  guint filters = work->per_channel ? work->channels : 1;
  g_autofree char *options = g_strdup_printf("gtype=none:maxir=60:minp=%u:maxp=%u:irfmt=%s",
                                             smallest, largest, filters > 1 ? "input" : "mono");
  AVFilterContext *filter = add(afir, "afir", options), *response = add_source(afir, filters);
  afir->input = add_source(afir, work->channels);
  afir->sink = add(afir, "abuffersink", NULL);
  if (!filter || avfilter_link(afir->input, 0, filter, 0) < 0 ||
      avfilter_link(response, 0, filter, 1) < 0 || avfilter_link(filter, 0, afir->sink, 0) < 0 ||
      avfilter_graph_config(afir->graph, NULL) < 0)
    return NULL;

  prepare_frame(afir->frame, filters, work->taps, 0);
  for (guint channel = 0; channel < filters; channel++) {
    g_autofree float *taps = make_taps(work->taps, channel);
    memcpy(afir->frame->extended_data[channel], taps, work->taps * sizeof *taps);
  }
  if (av_buffersrc_add_frame(response, afir->frame) < 0 ||
      av_buffersrc_add_frame(response, NULL) < 0)
    return NULL;
  return g_steal_pointer(&runner);
}
