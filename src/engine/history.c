/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/history.h"

#include "base/memory.h"

#include <fdfir/limits.h>
#include <string.h>

/* Keeps the channels out of each other's cache sets. */
#define CHANNEL_PADDING (5 * FDFIR_ALIGNMENT)

static gsize channel_bytes(const FdfirHistory *history) {
  return history->capacity * history->sample_size + CHANNEL_PADDING;
}

static gsize ring_index(const FdfirHistory *history, gint64 position) {
  return (gsize)position & (history->capacity - 1);
}

static char *address(const FdfirHistory *history, guint channel, gint64 position) {
  return history->samples + channel * channel_bytes(history) +
         ring_index(history, position) * history->sample_size;
}

static gsize frames_before_wrap(const FdfirHistory *history, gint64 position, gint64 end) {
  return MIN((gsize)(end - position), history->capacity - ring_index(history, position));
}

gboolean fdfir_history_init(FdfirHistory *history, gsize sample_size, guint channels, gsize frames,
                            GError **error) {
  *history = (FdfirHistory){.sample_size = sample_size,
                            .channels = channels,
                            .capacity = fdfir_next_power_of_two(MAX(frames, FDFIR_ALIGNMENT))};
  history->samples = fdfir_alloc(channels, channel_bytes(history), error);
  return history->samples != NULL;
}

void fdfir_history_clear(FdfirHistory *history) {
  g_clear_pointer(&history->samples, g_free);
  history->capacity = 0;
}

void fdfir_history_reset(FdfirHistory *history, gint64 position) {
  history->start = history->end = position;
  history->closed = FALSE;
}

void fdfir_history_grow(FdfirHistory *history, FdfirHistory *spare) {
  if (spare->capacity <= history->capacity)
    return;
  FdfirHistory old = *history;
  history->samples = spare->samples;
  history->capacity = spare->capacity;
  for (gint64 position = old.start; position < old.end;) {
    /* The larger ring wraps only where the smaller one does. */
    gsize count = frames_before_wrap(&old, position, old.end);
    for (guint channel = 0; channel < old.channels; channel++)
      memcpy(address(history, channel, position), address(&old, channel, position),
             count * old.sample_size);
    position += (gint64)count;
  }
  *spare = old;
}

void fdfir_history_append(FdfirHistory *history, const FdfirKernels *kernels, const void *frames,
                          const void *const *planes, gsize first, gsize count) {
  gsize size = history->sample_size;
  gint64 end = history->end + (gint64)count;
  while (history->end < end) {
    gsize piece = frames_before_wrap(history, history->end, end);
    void *rings[FDFIR_MAX_CHANNELS];
    for (guint channel = 0; channel < history->channels; channel++) {
      rings[channel] = address(history, channel, history->end);
      if (planes)
        memcpy(rings[channel], (const char *)planes[channel] + first * size, piece * size);
      else if (!frames)
        memset(rings[channel], 0, piece * size);
    }
    if (frames)
      kernels->deinterleave(rings, (const char *)frames + first * history->channels * size,
                            history->channels, piece);
    first += piece;
    history->end += (gint64)piece;
  }
  history->start = MAX(history->start, end - (gint64)history->capacity);
}

const void *fdfir_history_view(const FdfirHistory *history, guint channel, gint64 from, gsize count,
                               void *scratch) {
  gint64 to = from + (gint64)count;
  if (from >= history->start && to <= history->end &&
      frames_before_wrap(history, from, to) == count)
    return address(history, channel, from);

  gsize size = history->sample_size;
  gint64 position = CLAMP(history->start, from, to);
  gint64 held_end = CLAMP(history->end, from, to);
  memset(scratch, 0, (position - from) * size);
  memset((char *)scratch + (held_end - from) * size, 0, (to - held_end) * size);
  while (position < held_end) {
    gsize piece = frames_before_wrap(history, position, held_end);
    memcpy((char *)scratch + (position - from) * size, address(history, channel, position),
           piece * size);
    position += (gint64)piece;
  }
  return scratch;
}

gboolean fdfir_all_zero(const void *samples, gsize bytes) {
  const char *first = samples;
  guint64 head = 0;
  if (bytes >= sizeof head)
    memcpy(&head, first, sizeof head);
  return head == 0 && (bytes == 0 || (*first == 0 && memcmp(first, first + 1, bytes - 1) == 0));
}
