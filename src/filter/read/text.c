/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "filter/read/text.h"

#include <fdfir/error.h>
#include <string.h>

gboolean fdfir_is_text(const char *bytes, gsize size) {
  return memchr(bytes, 0, size) == NULL;
}

FdfirFilter *fdfir_read_text(char *bytes, gsize size, FdfirTextKind kind,
                             G_GNUC_UNUSED FdfirFileFormat format, GError **error) {
  g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
  guint columns = 0;
  bytes[size] = '\0';
  for (char *at = bytes; *(at += strspn(at, " \t\r\n,"));) {
    char *end = at + strcspn(at, "\n");
    if (*at != '#') {
      double value = g_ascii_strtod(at, &end);
      if (end == at) {
        g_set_error(error, FDFIR_ERROR, FDFIR_ERROR_FORMAT, "not a number at byte %td", at - bytes);
        return NULL;
      }
      g_array_append_val(values, value);
    }
    if (columns == 0 && *end == '\n')
      columns = values->len;
    at = end;
  }
  if (kind == FDFIR_TEXT_DFT && columns == 2)
    return fdfir_filter_new_from_dft((double *)values->data, values->len / 2, error);
  if (kind == FDFIR_TEXT_LIST || columns == 0 || columns == values->len)
    columns = 1;
  return fdfir_filter_new((double *)values->data, values->len / columns, columns, 0, error);
}
