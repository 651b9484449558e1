/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between frames and planes, for vector.h.
 *
 * Zipping the two halves of an array of S samples moves sample i to 2i modulo S-1. A group of
 * 2 LANES frames becomes planes when sample i moves to 2 LANES i, whatever the channel count: that
 * is log2(2 LANES) zips. For C channels, a power of two, log2(C) unzips do the same. */
#pragma once

#include "kernels/plain.h"

#include <stdint.h>
#include <string.h>

#define GROUP_FRAMES (2 * LANES)
#define MAX_VECTOR_CHANNELS 8

/* A long filter's planes are far from the cache, or in another core's. The address may lie past
 * their end, which a prefetch does not mind. */
#define PREFETCH_AHEAD(p, for_writing)                                                             \
  __builtin_prefetch((void *)((uintptr_t)(p) + 1024), for_writing)

INLINE void shuffle(Vector *v, size_t pairs, bool zipping, size_t factor) {
  UNROLL
  for (int round = 0; round < __builtin_ctzl(factor); round++) {
    Vector next[2 * MAX_VECTOR_CHANNELS];
    UNROLL
    for (size_t i = 0; i < pairs; i++) {
      Vector a = v[zipping ? i : 2 * i], b = v[zipping ? pairs + i : 2 * i + 1];
      if (zipping)
        zip(&a, &b);
      else
        unzip(&a, &b);
      next[zipping ? 2 * i : i] = a;
      next[zipping ? 2 * i + 1 : pairs + i] = b;
    }
    UNROLL
    for (size_t i = 0; i < 2 * pairs; i++)
      v[i] = next[i];
  }
}

INLINE void transpose(Vector *v, size_t channels, bool to_planes) {
  if ((channels & (channels - 1)) == 0)
    shuffle(v, channels, !to_planes, channels);
  else
    shuffle(v, channels, to_planes, GROUP_FRAMES);
}

INLINE void deinterleave_groups(void *const *planes, const Real *frames, size_t channels,
                                size_t count) {
  Real *plane[MAX_VECTOR_CHANNELS];
  memcpy(plane, planes, channels * sizeof *plane);
  for (size_t i = 0; i < count; i += GROUP_FRAMES) {
    /* The last group overlaps the one before it. */
    size_t first = i + GROUP_FRAMES <= count ? i : count - GROUP_FRAMES;
    Vector v[2 * MAX_VECTOR_CHANNELS];
    UNROLL
    for (size_t j = 0; j < 2 * channels; j++)
      v[j] = load(frames + first * channels + j * LANES);
    transpose(v, channels, true);
    UNROLL
    for (size_t j = 0; j < 2 * channels; j++) {
      Real *to = plane[j / 2] + first + j % 2 * LANES;
      PREFETCH_AHEAD(to, 1);
      store(to, v[j]);
    }
  }
}

INLINE void interleave_groups(Real *frames, const void *const *planes, size_t channels,
                              size_t count) {
  const Real *plane[MAX_VECTOR_CHANNELS];
  memcpy(plane, planes, channels * sizeof *plane);
  for (size_t i = 0; i < count; i += GROUP_FRAMES) {
    size_t first = i + GROUP_FRAMES <= count ? i : count - GROUP_FRAMES;
    Vector v[2 * MAX_VECTOR_CHANNELS];
    UNROLL
    for (size_t j = 0; j < 2 * channels; j++) {
      const Real *from = plane[j / 2] + first + j % 2 * LANES;
      PREFETCH_AHEAD(from, 0);
      v[j] = load(from);
    }
    transpose(v, channels, false);
    UNROLL
    for (size_t j = 0; j < 2 * channels; j++)
      store(frames + first * channels + j * LANES, v[j]);
  }
}

/* Runs `call` with `constant` equal to `channels`, so that each count gets code of its own. */
#define CASE_CHANNELS(number, call)                                                                \
  case number: {                                                                                   \
    const size_t constant = number;                                                                \
    call;                                                                                          \
    return;                                                                                        \
  }
#define RETURN_FOR_FEW_CHANNELS(channels, call)                                                    \
  switch (channels) {                                                                              \
    CASE_CHANNELS(1, call)                                                                         \
    CASE_CHANNELS(2, call)                                                                         \
    CASE_CHANNELS(3, call)                                                                         \
    CASE_CHANNELS(4, call)                                                                         \
    CASE_CHANNELS(5, call)                                                                         \
    CASE_CHANNELS(6, call)                                                                         \
    CASE_CHANNELS(7, call)                                                                         \
    CASE_CHANNELS(8, call)                                                                         \
  default:                                                                                         \
    break;                                                                                         \
  }

/* With many channels, this many frames stay in the first cache while each channel is picked. */
#define PICKED_FRAMES 64

static void deinterleave(void *const *planes, const void *frames, size_t channels, size_t count) {
  if (count >= GROUP_FRAMES)
    RETURN_FOR_FEW_CHANNELS(channels, deinterleave_groups(planes, frames, constant, count))
  for (size_t i = 0; i < count; i += PICKED_FRAMES)
    deinterleave_from(i, planes, frames, channels,
                      count - i < PICKED_FRAMES ? count : i + PICKED_FRAMES);
}

static void interleave(void *frames, const void *const *planes, size_t channels, size_t count) {
  if (count >= GROUP_FRAMES)
    RETURN_FOR_FEW_CHANNELS(channels, interleave_groups(frames, planes, constant, count))
  for (size_t i = 0; i < count; i += PICKED_FRAMES)
    interleave_from(i, frames, planes, channels,
                    count - i < PICKED_FRAMES ? count : i + PICKED_FRAMES);
}
