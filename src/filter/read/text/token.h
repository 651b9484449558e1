/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one tokenizer behind every text layout. */
#pragma once

#include <glib.h>

typedef enum {
  FDFIR_TOKEN_END,
  FDFIR_TOKEN_NEWLINE,
  FDFIR_TOKEN_COMMENT,
  FDFIR_TOKEN_NUMBER, /* finite */
  FDFIR_TOKEN_WORD,   /* whatever is nothing else, a mistyped number too */
  FDFIR_TOKEN_COMMA,
  FDFIR_TOKEN_SEMICOLON, /* or a bar */
  FDFIR_TOKEN_ASSIGN,    /* = or : */
  FDFIR_TOKEN_OPEN,      /* any bracket */
  FDFIR_TOKEN_CLOSE,
} FdfirTokenKind;

typedef struct {
  FdfirTokenKind kind;
  const char *start, *end;
  guint line;
  gboolean is_quoted;
  gboolean is_integer; /* as it is spelled: 1 is, 1.0 is not */
  gboolean is_complex;
  double real, imaginary;
} FdfirToken;

/* A place in decoded text, and how numbers are spelled there. To look ahead, scan a copy. */
typedef struct {
  const char *at;
  guint line; /* from 1; stays 0 in text that is no file */
  gboolean in_line, in_quotes;
  gboolean decimal_comma;
  gboolean bare_commas_separate; /* all the same, as the decimal ones stand in quotes */
  gboolean complex_pairs;        /* (re,im) is one number */
  guint radix;                   /* 2 or 16 for two's complement; else decimal */
  guint bits;                    /* of two's complement */
} FdfirScanner;

FdfirToken fdfir_scan(FdfirScanner *scanner);

/* Leaves out line ends and comments. */
FdfirToken fdfir_scan_content(FdfirScanner *scanner);

/* The first token inside a comment. */
FdfirToken fdfir_scan_comment_start(const FdfirToken *comment);

/* Whether `text` is one of `words`, such as "left|right", in any letter case. */
gboolean fdfir_is_one_of(const char *text, gsize length, const char *words);

static inline gboolean fdfir_token_is(const FdfirToken *token, const char *words) {
  return token->kind == FDFIR_TOKEN_WORD &&
         fdfir_is_one_of(token->start, token->end - token->start, words);
}

static inline gboolean fdfir_token_ends_line(const FdfirToken *token) {
  return token->kind == FDFIR_TOKEN_NEWLINE || token->kind == FDFIR_TOKEN_END;
}

static inline gboolean fdfir_token_separates(const FdfirToken *token) {
  return token->kind == FDFIR_TOKEN_COMMA || token->kind == FDFIR_TOKEN_SEMICOLON;
}

/* These set `line 3: cause` and `line 3: "token" cause`, and return FALSE. */
gboolean fdfir_fail_at_line(guint line, GError **error, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
gboolean fdfir_fail_at_token(const FdfirToken *token, GError **error, const char *cause);
