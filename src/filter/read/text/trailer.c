/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What follows the taps: code around a list is let be, unless it makes them another filter. */
#include "filter/read/text/reader.h"

#include <string.h>

gboolean fdfir_text_is_denominator(const FdfirToken *word, FdfirScanner after) {
  FdfirToken next = fdfir_scan(&after);
  return fdfir_token_is(word, "den|denominator") ||
         (fdfir_token_is(word, "a") &&
          (next.kind == FDFIR_TOKEN_ASSIGN ||
           (next.kind == FDFIR_TOKEN_COMMA && fdfir_scan(&after).kind == FDFIR_TOKEN_NUMBER)));
}

/* A denominator of 1, with or without zeros after it, leaves the filter as it is. */
static gboolean only_one_follows(FdfirScanner scanner) {
  gsize count = 0;
  for (FdfirToken token; (token = fdfir_scan(&scanner)).kind != FDFIR_TOKEN_END;)
    if (token.kind == FDFIR_TOKEN_NUMBER ? token.is_complex || token.real != (count++ == 0)
                                         : token.kind == FDFIR_TOKEN_WORD && count > 0)
      return FALSE;
  return count > 0;
}

static gboolean has_operator(const FdfirToken *word) {
  for (const char *at = word->start; at < word->end; at++)
    if (strchr(at == word->start ? "+-*/^" : "*/^", *at))
      return TRUE;
  return FALSE;
}

gboolean fdfir_text_read_trailer(FdfirReader *reader, gboolean is_c, GError **error) {
  FdfirTokenKind previous = FDFIR_TOKEN_CLOSE;
  for (;;) {
    FdfirScanner before = reader->scanner;
    FdfirToken token = fdfir_scan(&reader->scanner);
    gboolean starts_item = previous == FDFIR_TOKEN_NEWLINE || previous == FDFIR_TOKEN_COMMA ||
                           previous == FDFIR_TOKEN_SEMICOLON;
    if (token.kind == FDFIR_TOKEN_END)
      return TRUE;
    if (reader->kind == FDFIR_TEXT_LIST && token.kind != FDFIR_TOKEN_NEWLINE &&
        !fdfir_token_separates(&token))
      return fdfir_fail_at_token(&token, error, "follows the end of the list");
    if (fdfir_text_is_denominator(&token, reader->scanner))
      return only_one_follows(reader->scanner) ||
             fdfir_fail_at_token(&token, error, FDFIR_IIR_CAUSE);
    /* After a name, brackets around one number are an index. */
    if (token.kind == FDFIR_TOKEN_OPEN &&
        fdfir_text_opens_list(before, previous == FDFIR_TOKEN_WORD ? 2 : 1))
      return fdfir_fail_at_token(&token, error,
                                 "opens a second list: an IIR filter, or more than one filter");
    if (token.kind == FDFIR_TOKEN_NUMBER && (starts_item || previous == FDFIR_TOKEN_CLOSE))
      return fdfir_fail_at_token(&token, error, "follows the end of the list");
    if (token.kind == FDFIR_TOKEN_WORD && !is_c && has_operator(&token))
      return fdfir_fail_at_token(&token, error, "is arithmetic: write out the taps that it gives");
    if (token.kind == FDFIR_TOKEN_WORD && starts_item) {
      /* As in JSON: "rate": 48000. */
      FdfirScanner ahead = reader->scanner;
      if (fdfir_scan(&ahead).kind == FDFIR_TOKEN_ASSIGN) {
        FdfirToken declaration = token;
        declaration.end = fdfir_scan(&ahead).end;
        if (!fdfir_text_note(reader, &declaration, NULL, error))
          return FALSE;
      }
    }
    previous = token.kind;
  }
}
