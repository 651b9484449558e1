/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Has the elements linked in, and runs the launch line in its arguments. */
#include <gst/gst.h>

GST_PLUGIN_STATIC_DECLARE(fdfir);

int main(G_GNUC_UNUSED int argc, char **argv) {
  gst_init(NULL, NULL);
  GST_PLUGIN_STATIC_REGISTER(fdfir);
  g_autoptr(GstElement) pipeline =
      gst_parse_launchv_full((const char **)argv + 1, NULL, GST_PARSE_FLAG_FATAL_ERRORS, NULL);
  if (!pipeline)
    return 1;
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
      GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS ? 0 : 1;
}
