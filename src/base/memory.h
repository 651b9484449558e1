/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Allocations whose size the user chooses: these fail with an error, where GLib's abort. */
#pragma once

#include <glib.h>

/* Enough for the widest vector and for FFTW. */
#define FDFIR_ALIGNMENT 64

/* `count` zeroed items, aligned, with every page already mapped. Free them with g_free(). */
void *fdfir_alloc(gsize count, gsize item_size, GError **error);

/* Whether `bytes` could be allocated now. For libraries that abort when they run out. */
gboolean fdfir_memory_available(gsize bytes, GError **error);

/* Whether the machine has `bytes` free. Linux grants more, and kills the process that uses it. */
gboolean fdfir_memory_fits_machine(gsize bytes, GError **error);

static inline gsize fdfir_round_up(gsize value, gsize multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

static inline gsize fdfir_next_power_of_two(gsize value) {
  return value <= 1 ? 1 : (gsize)1 << g_bit_storage(value - 1);
}
