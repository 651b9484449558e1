/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The gauges on a terminal, redrawn in place so that the last picture stays. */
#pragma once

#include <glib.h>

typedef struct {
  int rows; /* on the screen now */
} Meter;

void meter_draw(Meter *meter, const GPtrArray *gauges);

/* Makes room for other text. The next drawing comes below that. */
void meter_erase(Meter *meter);
