/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/output-file.h"

#include "common/failure.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

struct OutputFile {
  char *path;
  char *target; /* where a symbolic link leads */
  int descriptor;
};

/* Static, for the signal handler. It is filled in before the file exists. */
static char partial_path[PATH_MAX];
static volatile sig_atomic_t has_partial;

static void remove_and_die(int number) {
  if (has_partial)
    unlink(partial_path);
  signal(number, SIG_DFL);
  raise(number);
}

static void catch_signals(void) {
  static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGABRT};
  for (gsize i = 0; i < G_N_ELEMENTS(numbers); i++)
    if (signal(numbers[i], remove_and_die) == SIG_IGN) /* as under nohup */
      signal(numbers[i], SIG_IGN);
  signal(SIGXFSZ, SIG_IGN); /* the write fails instead */
}

static gboolean fail_to_write(const OutputFile *file, GError **error) {
  const char *cause = g_strerror(errno);
  return FAIL(error, RUN, "cannot write %s: %s", file->path, cause);
}

static gboolean open_partial(OutputFile *file, GError **error) {
  struct stat old;
  gboolean replaces = stat(file->target, &old) == 0;
  if (replaces && !S_ISREG(old.st_mode))
    return FAIL(error, RUN, "cannot write %s: it is not a regular file", file->path);
  if (replaces ? access(file->target, W_OK) != 0 : errno != ENOENT)
    return fail_to_write(file, error);

  g_autofree char *folder = g_path_get_dirname(file->target);
  g_snprintf(partial_path, sizeof partial_path, "%s/.fdfir-%08x%08x", folder, g_random_int(),
             g_random_int());
  catch_signals();
  has_partial = TRUE;
  file->descriptor = open(partial_path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  has_partial = file->descriptor >= 0;
  if (!has_partial)
    return fail_to_write(file, error);
  if (replaces)
    fchmod(file->descriptor, old.st_mode & 0777);
  return TRUE;
}

OutputFile *output_file_new(const char *path, GError **error) {
  g_return_val_if_fail(!has_partial, NULL);
  char resolved[PATH_MAX];
  g_autoptr(OutputFile) file = g_new0(OutputFile, 1);
  file->path = g_strdup(path);
  file->target = g_strdup(realpath(path, resolved) ? resolved : path);
  file->descriptor = -1;
  return open_partial(file, error) ? g_steal_pointer(&file) : NULL;
}

void output_file_free(OutputFile *file) {
  if (file->descriptor >= 0)
    close(file->descriptor);
  if (has_partial)
    unlink(partial_path);
  has_partial = FALSE;
  g_free(file->path);
  g_free(file->target);
  g_free(file);
}

const char *output_file_get_path(const OutputFile *file) {
  return file->path;
}

int output_file_get_descriptor(const OutputFile *file) {
  return file->descriptor;
}

gboolean output_file_write(OutputFile *file, const void *data, gsize size, GError **error) {
  for (gsize done = 0; done < size;) {
    gssize count = write(file->descriptor, (const char *)data + done, size - done);
    if (count < 0 && errno != EINTR)
      return fail_to_write(file, error);
    done += MAX(count, 0);
  }
  return TRUE;
}

gboolean output_file_commit(OutputFile *file, GError **error) {
  int descriptor = file->descriptor;
  file->descriptor = -1;
  if (close(descriptor) != 0 || g_rename(partial_path, file->target) != 0)
    return fail_to_write(file, error);
  has_partial = FALSE;
  return TRUE;
}

gboolean is_same_file(const char *path, const char *other) {
  struct stat a, b;
  return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}
