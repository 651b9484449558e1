/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A design string such as "lowpass,pass=7200,stop=12000", read and checked. */
#pragma once

#include "filter/design/method.h"

typedef struct {
  gsize length;         /* 0 where it is left open */
  gboolean is_zero_pad; /* then nothing below is set */
  const FdfirDesignMethod *method;
  FdfirMask mask;
  gboolean has_demands; /* attenuation or ripple is stated, so a given length must meet the mask */
} FdfirSpecification;

/* The frequencies in `text` are in Hz at `rate`. */
gboolean fdfir_specification_parse(FdfirSpecification *specification, const char *text, guint rate,
                                   GError **error);

/* The ripple in dB, peak to peak, of a gain within 1 +- `deviation`. */
double fdfir_ripple_db(double deviation);

/* A number as text, whatever the locale. */
typedef struct {
  char text[G_ASCII_DTOSTR_BUF_SIZE];
} FdfirNumberText;

FdfirNumberText fdfir_number_text(const char *format, double value);
