/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/memory.h"

#include <fdfir/error.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static void set_out_of_memory(double bytes, GError **error) {
  g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_MEMORY, "out of memory: cannot allocate %.0f bytes",
              bytes);
}

void *fdfir_alloc(gsize count, gsize item_size, GError **error) {
  gsize bytes = 0;
  void *memory = NULL;
  if (!g_size_checked_mul(&bytes, count, item_size) ||
      posix_memalign(&memory, FDFIR_ALIGNMENT, MAX(bytes, 1)) != 0) {
    set_out_of_memory((double)count * (double)item_size, error);
    return NULL;
  }
  return memset(memory, 0, bytes);
}

gboolean fdfir_memory_available(gsize bytes, GError **error) {
  void *probe = mmap(NULL, bytes + 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) {
    set_out_of_memory((double)bytes, error);
    return FALSE;
  }
  munmap(probe, bytes + 1);
  return TRUE;
}
