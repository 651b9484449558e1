/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a command ends badly, and how it warns. */
#pragma once

#include <glib.h>

#define COMMAND_ERROR (g_quark_from_static_string("fdfir-command-error"))

/* Each is also the exit status. Errors of other domains count as FAILURE_RUN. */
typedef enum {
  FAILURE_RUN = 1,
  FAILURE_USAGE = 2,
  FAILURE_ALARM = 3,
} Failure;

/* Sets the error, and is FALSE. */
#define FAIL(error, failure, ...)                                                                  \
  (g_set_error(error, COMMAND_ERROR, FAILURE_##failure, __VA_ARGS__), FALSE)

void print_warning(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* `warnings` ends with NULL. */
void print_warnings(const char *const *warnings);

/* Prints the error and returns the exit status. */
int print_failure(const GError *error);
