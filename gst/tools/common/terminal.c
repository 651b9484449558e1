/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "common/terminal.h"

#include <math.h>
#include <sys/ioctl.h>
#include <unistd.h>

gboolean terminal_is_capable(int descriptor) {
  return isatty(descriptor) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

TerminalSize terminal_get_size(int descriptor) {
  struct winsize size = {0};
  ioctl(descriptor, TIOCGWINSZ, &size);
  return (TerminalSize){size.ws_col ? size.ws_col : 80, size.ws_row ? size.ws_row : 24};
}

const char *terminal_symbol(const char *unicode, const char *ascii) {
  return g_get_charset(NULL) ? unicode : ascii;
}

void terminal_append_bar(GString *text, double share, int width) {
  static const char *const parts[] = {"·", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
  long eighths = lround(8 * width * fmin(fmax(share, 0), 1));
  for (int cell = 0; cell < width; cell++, eighths -= 8)
    g_string_append(text, terminal_symbol(parts[CLAMP(eighths, 0, 8)], eighths >= 4 ? "#" : "."));
}

void terminal_append_time(GString *text, guint64 nanoseconds) {
  guint64 tenths = nanoseconds / 100000000;
  g_string_append_printf(text, "%u:%02u:%02u.%u", (guint)(tenths / 36000),
                         (guint)(tenths / 600 % 60), (guint)(tenths / 10 % 60),
                         (guint)(tenths % 10));
}
