/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A whole pipeline from a launch line, with what its sink has played. */
#pragma once

#include "rig.h"

/* Ends a line whose output is to be kept. */
#define LISTENER "fakesink name=sink signal-handoffs=true"

typedef struct {
  GstElement *pipeline;
  GArray *output; /* of double, interleaved */
  GstAudioInfo info;
  GstClockTime start; /* of the first buffer */
} Launch;

Launch *launch_new(const char *format, ...) G_GNUC_PRINTF(1, 2);
void launch_free(Launch *launch);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Launch, launch_free)

/* Owned by the pipeline. */
GstElement *launch_get(const Launch *launch, const char *name);

/* Waits until the state is reached, which it must be. */
void launch_set_state(Launch *launch, GstState state);

/* Plays to the end, and follows changes of latency. Returns the text of an error, or NULL. */
char *launch_try(Launch *launch);

/* The same, where there must be none. */
void launch_play(Launch *launch);

gsize launch_frames(const Launch *launch);
