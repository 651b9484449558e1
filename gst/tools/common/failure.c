/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/failure.h"

#include <stdio.h>

void print_warning(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  fprintf(stderr, "fdfir: warning: %s\n", text);
}

void print_warnings(const char *const *warnings) {
  for (; *warnings; warnings++)
    print_warning("%s", *warnings);
}

int print_failure(const GError *error) {
  fprintf(stderr, "fdfir: %s\n", error->message);
  return error->domain == COMMAND_ERROR ? error->code : FAILURE_RUN;
}
