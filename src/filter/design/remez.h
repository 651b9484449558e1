/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Remez exchange, as Parks and McClellan applied it to linear-phase filters. */
#pragma once

#include "filter/design/mask.h"

/* Finds the `length` taps whose largest error in the bands, in units of the allowed deviation, is
 * least. That error is `level`; it is infinite, and the taps are of no use, where rounding hid it.
 * Nothing holds the response between the bands. */
gboolean fdfir_remez(const FdfirMask *mask, double *taps, gsize length, double *level,
                     GError **error);
