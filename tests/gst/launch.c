/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "launch.h"

static void keep_samples(G_GNUC_UNUSED GstElement *sink, GstBuffer *buffer, GstPad *pad,
                         Launch *launch) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  gst_audio_info_from_caps(&launch->info, caps);
  if (launch->output->len == 0)
    launch->start = GST_BUFFER_PTS(buffer);
  append_buffer(launch->output, buffer, &launch->info);
}

Launch *launch_new(const char *format, ...) {
  gst_init(NULL, NULL);
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autoptr(GError) error = NULL;
  GstElement *pipeline = gst_parse_launch_full(line, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  assert_no_error(error);

  Launch *launch = g_new0(Launch, 1);
  launch->pipeline = gst_object_ref_sink(pipeline);
  launch->output = new_samples();
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  if (g_str_has_prefix(line, "playbin"))
    g_object_get(pipeline, "audio-sink", &sink, NULL);
  if (sink)
    g_signal_connect(sink, "handoff", G_CALLBACK(keep_samples), launch);
  return launch;
}

void launch_free(Launch *launch) {
  gst_element_set_state(launch->pipeline, GST_STATE_NULL);
  gst_object_unref(launch->pipeline);
  g_array_unref(launch->output);
  g_free(launch);
}

GstElement *launch_get(const Launch *launch, const char *name) {
  GstElement *element = gst_bin_get_by_name(GST_BIN(launch->pipeline), name);
  gst_object_unref(element);
  return element;
}

void launch_set_state(Launch *launch, GstState state) {
  gst_element_set_state(launch->pipeline, state);
  if (!gst_element_get_state(launch->pipeline, NULL, NULL, GST_CLOCK_TIME_NONE))
    ck_abort_msg("the pipeline did not reach %s", gst_element_state_get_name(state));
}

char *launch_try(Launch *launch) {
  gst_element_set_state(launch->pipeline, GST_STATE_PLAYING);
  for (;;) {
    g_autoptr(GstMessage) message =
        gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(launch->pipeline), GST_CLOCK_TIME_NONE,
                                   GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_LATENCY);
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_LATENCY)
      return message_text(message);
    gst_bin_recalculate_latency(GST_BIN(launch->pipeline));
  }
}

void launch_play(Launch *launch) {
  g_autofree char *error = launch_try(launch);
  if (error)
    ck_abort_msg("%s", error);
}

gsize launch_frames(const Launch *launch) {
  return launch->output->len / MAX(launch->info.channels, 1);
}
