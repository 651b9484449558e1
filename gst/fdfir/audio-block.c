/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "audio-block.h"

#include <fdfir/error.h>
#include <string.h>

static gboolean matches(const GstAudioMeta *meta, const GstAudioInfo *info, gsize size) {
  if (meta->info.finfo != info->finfo || meta->info.layout != info->layout ||
      meta->info.channels != info->channels || meta->info.rate != info->rate ||
      meta->samples > size / info->bpf)
    return FALSE;
  for (int channel = 0; gst_fdfir_is_planar(info) && channel < info->channels; channel++)
    if (meta->offsets[channel] > size - meta->samples * GST_AUDIO_INFO_BPS(info))
      return FALSE;
  return TRUE;
}

gboolean gst_fdfir_block_check(GstBuffer **buffer, const GstAudioInfo *info, gsize *frames,
                               GError **error) {
  const GstAudioMeta *meta = gst_buffer_get_audio_meta(*buffer);
  gsize size = gst_buffer_get_size(*buffer);
  *frames = meta ? meta->samples : size / info->bpf;
  if (meta ? !matches(meta, info, size) : *frames * info->bpf != size) {
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                "a buffer of %zu bytes does not hold whole frames of %d bytes, as the caps say",
                size, info->bpf);
    return FALSE;
  }
  if (!meta && gst_fdfir_is_planar(info) && size > 0) {
    *buffer = gst_buffer_make_writable(*buffer);
    gst_buffer_add_audio_meta(*buffer, info, *frames, NULL);
  }
  return TRUE;
}

gboolean gst_fdfir_block_is_reusable(GstBuffer *buffer) {
  return gst_buffer_is_writable(buffer) && gst_buffer_n_memory(buffer) == 1 &&
         gst_memory_is_writable(gst_buffer_peek_memory(buffer, 0)) &&
         !gst_buffer_get_audio_meta(buffer);
}

/* GStreamer's own allocator aborts when it fails. */
static void *allocate(gsize count, gsize size, GError **error) {
  void *samples = g_try_malloc_n(count, size);
  if (!samples)
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_MEMORY, "no memory for a buffer of %.0f bytes",
                (double)count * (double)size);
  return samples;
}

GstBuffer *gst_fdfir_block_new(const GstAudioInfo *info, gsize frames, GError **error) {
  void *samples = allocate(frames, info->bpf, error);
  if (!samples)
    return NULL;
  GstBuffer *buffer = gst_buffer_new_wrapped(samples, frames * info->bpf);
  if (gst_fdfir_is_planar(info))
    gst_buffer_add_audio_meta(buffer, info, frames, NULL);
  return buffer;
}

gboolean gst_fdfir_block_map(GstFdfirBlock *block, GstBuffer *buffer, const GstAudioInfo *info,
                             GstMapFlags flags, GError **error) {
  block->planar = gst_fdfir_is_planar(info);
  /* The plain map copies no audio info, which counts with small buffers. */
  if (block->planar ? !gst_audio_buffer_map(&block->audio, info, buffer, flags)
                    : !gst_buffer_map(buffer, &block->whole, flags)) {
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED, "a buffer cannot be mapped");
    return FALSE;
  }
  block->planes = block->planar ? block->audio.planes : (void **)&block->whole.data;
  block->buffer = buffer;
  block->aligned = NULL;
  /* Demuxers pass on parts of their input, wherever those begin. */
  guintptr width = GST_AUDIO_INFO_BPS(info), alignment = width & -width;
  if (block->planar || ((guintptr)block->whole.data & (alignment - 1)) == 0)
    return TRUE;
  if (!(block->aligned = allocate(block->whole.size, 1, error))) {
    gst_fdfir_block_unmap(block);
    return FALSE;
  }
  memcpy(block->aligned, block->whole.data, block->whole.size);
  block->planes = &block->aligned;
  return TRUE;
}

void gst_fdfir_block_unmap(GstFdfirBlock *block) {
  if (!block->buffer)
    return;
  if (block->aligned && (block->whole.flags & GST_MAP_WRITE))
    memcpy(block->whole.data, block->aligned, block->whole.size);
  g_free(block->aligned);
  if (block->planar)
    gst_audio_buffer_unmap(&block->audio);
  else
    gst_buffer_unmap(block->buffer, &block->whole);
  block->buffer = NULL;
}
