/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether the comma in 12,25 is a decimal mark or stands between two numbers. */
#include "filter/read/text/reader.h"

#include <string.h>

typedef struct {
  FdfirToken first;         /* with a comma between digits; END if there is none */
  gboolean has_point;       /* 0.5 */
  gboolean separates;       /* 1,2,3 or 1,-2 */
  gboolean spells_fraction; /* -0,5 or 1,05 or 1,5e-3: nobody writes integers so */
  gboolean is_quoted;       /* "1,5" */
  gboolean is_one_cell;     /* 1,5;2,5, or 1,5 below a row without a comma */
  gboolean leaves_zero;     /* some number does not start with "0," */
  gboolean lacks_groups;    /* some number is not like 4,096 */
} Evidence;

static void weigh_spelling(Evidence *evidence, const FdfirToken *token, const char *comma) {
  if (!evidence->first.start)
    evidence->first = *token;
  const char *digits = token->start + (*token->start == '-' || *token->start == '+');
  gboolean starts_zero = digits[0] == '0' && comma == digits + 1;
  const char *end = comma + 1 + strspn(comma + 1, "0123456789");
  evidence->leaves_zero |= !starts_zero;
  evidence->lacks_groups |= starts_zero || comma - digits > 3 || token->end - comma != 4;
  evidence->spells_fraction |= (starts_zero && digits > token->start) ||
                               (comma[1] == '0' && end > comma + 2) || g_ascii_tolower(*end) == 'e';
  evidence->is_quoted |= token->is_quoted;
  evidence->separates |= *end == ',' && end < token->end;
}

static Evidence gather_evidence(FdfirScanner scanner) {
  Evidence evidence = {0};
  gboolean line_has_comma = FALSE;
  gboolean line_has_cells = FALSE; /* that are not set apart by commas */
  gboolean line_has_list = FALSE;  /* of cells that are */
  gboolean had_plain_row = FALSE;
  FdfirToken previous = {0};
  const char *text = scanner.at;
  scanner.decimal_comma = TRUE;
  for (FdfirToken token; (token = fdfir_scan(&scanner)).kind != FDFIR_TOKEN_END; previous = token) {
    if (token.kind == FDFIR_TOKEN_NEWLINE) {
      had_plain_row |= previous.kind == FDFIR_TOKEN_NUMBER && !line_has_comma && !line_has_list;
      line_has_comma = line_has_cells = line_has_list = FALSE;
    }
    line_has_list |= token.kind == FDFIR_TOKEN_COMMA;
    if (token.kind != FDFIR_TOKEN_NUMBER && token.kind != FDFIR_TOKEN_WORD)
      continue;
    if (memchr(token.start, '.', token.end - token.start)) {
      evidence.has_point = TRUE;
      break;
    }
    const char *comma = memchr(token.start, ',', token.end - token.start);
    if (comma)
      weigh_spelling(&evidence, &token, comma);
    evidence.separates |= previous.kind == FDFIR_TOKEN_COMMA && *previous.end == '-' &&
                          previous.start > text && g_ascii_isdigit(previous.start[-1]);
    line_has_comma |= comma != NULL;
    line_has_cells |= previous.kind == FDFIR_TOKEN_NUMBER || previous.kind == FDFIR_TOKEN_SEMICOLON;
    evidence.is_one_cell |= line_has_comma && (line_has_cells || had_plain_row);
  }
  return evidence;
}

gboolean fdfir_text_choose_decimal_mark(FdfirReader *reader, GError **error) {
  reader->scanner.decimal_comma = reader->format == FDFIR_FILE_FORMAT_TEXT_DECIMAL_COMMA;
  if (reader->format == FDFIR_FILE_FORMAT_TEXT || reader->facts.radix != 0)
    return TRUE;
  Evidence evidence = gather_evidence(reader->scanner);
  reader->scanner.bare_commas_separate = evidence.is_quoted;
  if (reader->scanner.decimal_comma || evidence.has_point || !evidence.first.start)
    return TRUE;

  gboolean is_code = reader->dialect == FDFIR_DIALECT_BRACKETS;
  gboolean for_mark =
      evidence.spells_fraction || ((evidence.is_one_cell || evidence.is_quoted) && !is_code);
  if (!for_mark &&
      (evidence.separates || is_code || reader->facts.channels > 1 || reader->headings.has_commas))
    return TRUE;
  if (!evidence.lacks_groups)
    return fdfir_fail_at_token(
        &evidence.first, error,
        "may have a decimal comma or a thousands separator, or be two columns: set file-format to "
        "text-decimal-comma or text, or write it without separators");
  reader->scanner.decimal_comma = TRUE;
  if ((!evidence.separates || evidence.is_quoted) &&
      (for_mark || !evidence.leaves_zero || reader->facts.channels == 1))
    return TRUE;
  return fdfir_fail_at_token(&evidence.first, error,
                             "may have a decimal comma, or be two columns: set file-format to "
                             "text-decimal-comma or text");
}
