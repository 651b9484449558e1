/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One call of a kernel on guarded arrays. Only the C library is used, so that a bare cross compiler
 * can build it. */
#pragma once

#include "kernels/kernels.h"

#include <stdint.h>

typedef struct Trial Trial;

/* Draws its sizes and samples from the trial, so the same trial is the same call in every set. */
typedef void (*Check)(Trial *trial, const FdfirKernels *kernels, size_t number);

/* Runs trials 0 to `count` - 1 in `kernels` and in the C set. Prints the first failure. */
bool run_trials(const char *name, Check check, size_t count, const FdfirKernels *kernels);

/* From `low` to `high`. */
size_t draw_size(Trial *trial, size_t low, size_t high);

/* From -1 to 1, and exact as a float. */
double draw_value(Trial *trial);

/* Random samples that start or end at an unmapped page, or lie misaligned among guard bytes. They
 * last until the trial ends, which fails if a guard byte has changed. */
void *draw_samples(Trial *trial, size_t count);
void *draw_aligned_samples(Trial *trial, size_t count);
double *draw_doubles(Trial *trial, size_t count);

double get(const Trial *trial, const void *samples, size_t index);
void set(const Trial *trial, void *samples, size_t index, double value);
void *advance(const Trial *trial, void *samples, size_t count);

/* The samples as they are now, for the length of the trial. */
const double *remember(Trial *trial, const void *samples, size_t count);

/* `value` may differ from `exact` by `roundings` times the precision's epsilon, and from what the C
 * set gave by twice that. */
void expect(Trial *trial, double value, long double exact, double roundings);
