/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "filter/read/text/census.h"

static gboolean is_digit(guint8 c) {
  return c >= '0' && c <= '9';
}

static void end_row(FdfirCensus *census) {
  census->rows += census->width > 0;
  census->widest = MAX(census->widest, census->width);
  census->width = 0;
  census->commas_separate = FALSE;
}

static void take_digit(FdfirCensus *census) {
  if (census->in_word && census->last == ',') {
    /* The comma in 1,2 may be a decimal mark. Those in 0.5,1 and 1,2,3 are not. */
    census->commas_separate |= census->has_mark;
    census->width += census->commas_separate;
    census->has_mark = TRUE;
  } else if (!census->in_word) {
    census->width++;
    census->in_word = TRUE;
    census->has_mark = census->last == '.';
  }
}

static void take_other(FdfirCensus *census, guint8 c) {
  switch (c) {
  case '.':
    census->in_word &= census->last != ',';
    census->has_mark = TRUE;
    return;
  case '-':
  case '+':
    census->in_word &= census->last != ',';
    return;
  case ',':
    return;
  case '#':
  case '%':
  case '/':
    census->in_comment = TRUE;
    return;
  case '[':
  case '{':
    census->depth++;
    break;
  case ']':
  case '}':
    census->depth -= census->depth > 0;
    end_row(census);
    break;
  case ';':
    if (census->depth > 0)
      end_row(census);
    break;
  case 'i': /* 1 + 2i is one number */
  case 'j':
    census->width -= census->width > 1 && is_digit(census->last);
    return;
  default:
    if (g_ascii_isalpha(c)) {
      census->in_word = TRUE;
      return;
    }
  }
  census->in_word = FALSE;
}

guint64 fdfir_census_add(FdfirCensus *census, const char *bytes, gsize size) {
  const guint8 *end = (const guint8 *)bytes + size;
  for (const guint8 *at = (const guint8 *)bytes; at < end; at++) {
    guint8 c = *at;
    if (c == '\n' || c == '\r') {
      if (census->depth == 0 || (census->depth == 1 && census->last != ','))
        end_row(census);
      census->in_word = census->in_comment = FALSE;
    } else if (c == ' ' || c == '\t') {
      census->in_word = FALSE;
    } else if (c != 0 && !census->in_comment) {
      if (is_digit(c)) {
        take_digit(census);
        while (at + 1 < end && (is_digit(at[1]) || at[1] == 0))
          at++;
      } else {
        take_other(census, c);
      }
      census->last = census->in_comment ? census->last : c;
    }
  }
  return MAX(census->rows, MAX(census->widest, census->width));
}
