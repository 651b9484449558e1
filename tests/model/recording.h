/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds what a scheme really puts out against the paper and the model. */
#pragma once

#include "scheme.h"

/* Filters interleaved doubles to their end, by a stream or by the element. */
typedef GArray *(*Runner)(const Scheme *scheme, const double *input, gsize frames);

void assert_impulses_give_table(Runner run, int table);
void assert_output_is_sum_over_phases(Runner run, const Scheme *scheme);

/* Each of these is to 0.3 dB, on white noise. The first covers SNDR, distortion and aliasing. */
void assert_errors_as_predicted(Runner run, const Scheme *scheme);
void assert_worst_phase_as_predicted(Runner run, const Scheme *scheme);
