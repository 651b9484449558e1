/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <gst/gst.h>

/* FALSE also where upstream cannot tell yet. */
static inline gboolean gst_fdfir_upstream_is_live(GstPad *sink) {
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean live = FALSE;
  if (gst_pad_peer_query(sink, query))
    gst_query_parse_latency(query, &live, NULL, NULL);
  return live;
}
