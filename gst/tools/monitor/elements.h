/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include <gst/gst.h>

/* Every element of a pipeline that has not started. That includes those which it will add only
 * then, and holds in properties such as playbin's audio-filter. */
GPtrArray *list_elements(GstElement *pipeline);
