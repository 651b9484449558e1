/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An open filter file, and the readers of each kind. Their errors leave out the file's name. */
#pragma once

#include <fdfir/filter.h>

#define FDFIR_FILE_HEAD 4096

typedef struct {
  int descriptor;
  guint64 size;
  char head[FDFIR_FILE_HEAD]; /* the first bytes, then zeros */
  gsize head_size;
} FdfirFile;

/* Takes regular files only, and never blocks on anything else. Close it also after a failure. */
gboolean fdfir_file_open(FdfirFile *file, const char *path, GError **error);
void fdfir_file_close(FdfirFile *file);

/* Exactly `size` bytes. */
gboolean fdfir_file_read(const FdfirFile *file, guint64 offset, void *bytes, gsize size,
                         GError **error);

/* Whether it starts with the signature of an audio format, one that nothing else has by chance. */
gboolean fdfir_file_is_audio(const FdfirFile *file);
FdfirFilter *fdfir_read_audio(const FdfirFile *file, GError **error);

/* With `guessed`, values that no filter has show that `format` is the wrong one. */
FdfirFilter *fdfir_read_headerless(const FdfirFile *file, FdfirFileFormat format, gboolean guessed,
                                   GError **error);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(FdfirFile, fdfir_file_close)
