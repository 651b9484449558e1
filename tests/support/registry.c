/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loading every plugin makes GLib outgrow its table of quarks, and it leaks the old one by design.
 * So the registry is brought up to date in a process that ends without a leak check. */
#include <gst/gst.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((constructor)) static void scan_plugins_apart(void) {
  pid_t child = fork();
  if (child == 0) {
    gst_init(NULL, NULL);
    _exit(0);
  }
  waitpid(child, NULL, 0);
}
