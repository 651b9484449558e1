/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Audio files, through libsndfile. */
#include "filter/filter-private.h"
#include "filter/read/file.h"
#include "filter/read/read.h"

#include <fdfir/error.h>
#include <sndfile.h>
#include <stdio.h>
#include <string.h>

#define CHUNK 4096 /* samples; libsndfile allows 1024 channels */

/* libsndfile keeps the reason why a file did not open in globals. */
G_LOCK_DEFINE_STATIC(sndfile);

/* libsndfile's own guess is not asked: it takes some text and floats for MPEG, HTK or MAT4. */
gboolean fdfir_file_is_audio(const FdfirFile *file) {
  static const char *const signatures[] = {
      "RIFF????WAVE", "RIFX????WAVE", "RF64????WAVE", "BW64????WAVE", "riff\x2e\x91",
      "FORM????AIF",  "fLaC",         "OggS",         "caff????desc", ".snd",
      "dns.",         "NIST_1A",      "ID3\2",        "ID3\3",        "ID3\4",
  };
  for (gsize i = 0; i < G_N_ELEMENTS(signatures); i++) {
    gsize n = 0;
    while (signatures[i][n] && (signatures[i][n] == '?' || signatures[i][n] == file->head[n]))
      n++;
    if (!signatures[i][n])
      return TRUE;
  }
  return FALSE;
}

/* libsndfile reads through these, since some versions close a descriptor that is not theirs. */
typedef struct {
  const FdfirFile *file;
  sf_count_t position;
} Cursor;

static sf_count_t cursor_length(void *data) {
  return (sf_count_t)((Cursor *)data)->file->size;
}

static sf_count_t cursor_tell(void *data) {
  return ((Cursor *)data)->position;
}

static sf_count_t cursor_seek(sf_count_t offset, int whence, void *data) {
  Cursor *cursor = data;
  sf_count_t base = whence == SEEK_SET   ? 0
                    : whence == SEEK_CUR ? cursor->position
                                         : cursor_length(data);
  if (offset < -base || offset > SF_COUNT_MAX - base)
    return -1;
  return cursor->position = base + offset;
}

static sf_count_t cursor_read(void *bytes, sf_count_t count, void *data) {
  Cursor *cursor = data;
  count = MIN(count, cursor_length(data) - cursor->position);
  if (count <= 0 || !fdfir_file_read(cursor->file, cursor->position, bytes, count, NULL))
    return 0;
  cursor->position += count;
  return count;
}

/* What a program that writes to a pipe puts for a size that it cannot know yet. */
static gboolean is_placeholder(guint64 size) {
  return (size >= 0x7f000000 && size <= 0x80001000) || (size >= 0xffff0000 && size <= G_MAXUINT32);
}

/* Whether a line of the log, such as "data : 80 (should be 40)", claims more than is there. */
static gboolean claims_too_much(const char *sizes) {
  const char *correction = strstr(sizes, "(should be ");
  guint64 claimed = g_ascii_strtoull(sizes, NULL, 10);
  return correction && !is_placeholder(claimed) &&
         claimed > g_ascii_strtoull(correction + strlen("(should be "), NULL, 10);
}

/* libsndfile shortens the audio to what the file holds, and only its log tells. Many writers get
 * the container's size wrong, so it counts only where the log is full before the audio's size. */
static gboolean log_shows_truncation(SNDFILE *audio) {
  static const char *const audio_fields[] = {"data", "SSND",      "Data Size",
                                             "riff", "Riff size", NULL};
  static const char *const container_fields[] = {"RIFF", "RIFX", "FORM", NULL};
  char log[4096] = "";
  sf_command(audio, SFC_GET_LOG_INFO, log, sizeof log);
  gboolean has_audio_size = FALSE;
  gboolean container_is_cut = FALSE;
  g_auto(GStrv) lines = g_strsplit(log, "\n", -1);
  /* The last line is empty, or cut off. */
  for (char **line = lines; line[0] && line[1]; line++) {
    char *colon = strchr(*line, ':');
    if (!colon)
      continue;
    *colon = '\0';
    if (g_strv_contains(audio_fields, g_strstrip(*line))) {
      if (claims_too_much(colon + 1))
        return TRUE;
      has_audio_size = TRUE;
    }
    container_is_cut |= g_strv_contains(container_fields, *line) && claims_too_much(colon + 1);
  }
  return (container_is_cut && !has_audio_size) || strstr(log, "lacks an end-of-stream");
}

/* A compressed file's size says nothing about its length, so the last frame is looked up. */
static gboolean holds_all_frames(SNDFILE *audio, const SF_INFO *info) {
  double frame[CHUNK];
  return !info->seekable ||
         (sf_seek(audio, info->frames - 1, SEEK_SET) == info->frames - 1 &&
          sf_readf_double(audio, frame, 1) == 1 && sf_seek(audio, 0, SEEK_SET) == 0);
}

static gboolean read_frames(SNDFILE *audio, FdfirFilter *filter) {
  double chunk[CHUNK];
  for (gsize done = 0; done < filter->length;) {
    sf_count_t count =
        sf_readf_double(audio, chunk, MIN(CHUNK / filter->channels, filter->length - done));
    if (count <= 0 || sf_error(audio) != SF_ERR_NO_ERROR)
      return FALSE;
    for (guint channel = 0; channel < filter->channels; channel++)
      for (sf_count_t n = 0; n < count; n++)
        fdfir_filter_channel(filter, channel)[done + n] = chunk[n * filter->channels + channel];
    done += count;
  }
  return TRUE;
}

static FdfirFilter *fail_as_damaged(GError **error) {
  g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT,
              "the audio is cut short or damaged: the file holds less than its header claims");
  return NULL;
}

static FdfirFilter *read_filter(SNDFILE *audio, const SF_INFO *info, GError **error) {
  if (log_shows_truncation(audio))
    return fail_as_damaged(error);
  if (info->frames == SF_COUNT_MAX) {
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT,
                "the audio states no length: it is cut short, or was written to a pipe");
    return NULL;
  }
  if (!fdfir_filter_check_size(info->frames, info->channels, error))
    return NULL;
  if (!holds_all_frames(audio, info))
    return fail_as_damaged(error);
  g_autoptr(FdfirFilter) filter =
      fdfir_filter_alloc(info->frames, info->channels, info->samplerate, error);
  if (!filter)
    return NULL;
  if (!read_frames(audio, filter))
    return fail_as_damaged(error);
  return fdfir_filter_check_finite(filter, error) ? g_steal_pointer(&filter) : NULL;
}

static SNDFILE *open_audio(Cursor *cursor, SF_INFO *info, GError **error) {
  SF_VIRTUAL_IO io = {
      .get_filelen = cursor_length, .seek = cursor_seek, .read = cursor_read, .tell = cursor_tell};
  G_LOCK(sndfile);
  SNDFILE *audio = sf_open_virtual(&io, SFM_READ, info, cursor);
  if (!audio)
    g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT, "cannot be read as audio: %s",
                sf_strerror(NULL));
  G_UNLOCK(sndfile);
  return audio;
}

FdfirFilter *fdfir_read_audio(const FdfirFile *file, GError **error) {
  Cursor cursor = {.file = file};
  SF_INFO info = {0};
  SNDFILE *audio = open_audio(&cursor, &info, error);
  if (!audio)
    return NULL;
  FdfirFilter *filter = read_filter(audio, &info, error);
  sf_close(audio);
  return filter;
}

gboolean fdfir_peek_audio(const char *path, FdfirExtent *extent) {
  g_auto(FdfirFile) file = {.descriptor = -1};
  Cursor cursor = {.file = &file};
  SF_INFO info = {0};
  SNDFILE *audio = fdfir_file_open(&file, path, NULL) && fdfir_file_is_audio(&file)
                       ? open_audio(&cursor, &info, NULL)
                       : NULL;
  if (!audio)
    return FALSE;
  sf_close(audio);
  *extent = (FdfirExtent){info.frames, info.channels, info.samplerate};
  return fdfir_filter_check_size(info.frames, info.channels, NULL);
}
