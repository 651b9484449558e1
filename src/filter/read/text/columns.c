/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Headings such as "right,left" or "h,n" say which column is which, in whatever order they stand.
 */
#include "filter/read/text/reader.h"

#include <string.h>

#define INDEX_NAMES "n|k|index|idx|no|nr|sample|tap|bin"
#define TIME_NAMES "t|time|seconds|ms|zeit"

/* The sets of channels that have an order. */
static const char *const channel_names[][FDFIR_NAMED_COLUMNS - 1] = {
    {"l|left|links", "r|right|rechts"},
    {"re|real", "im|imag|imaginary"},
    {"ll", "lr", "rl", "rr"},
};

static gboolean is_named(const FdfirToken *name, const char *names) {
  gsize letters = 0;
  while (name->start + letters < name->end && g_ascii_isalpha(name->start[letters]))
    letters++;
  return fdfir_is_one_of(name->start, letters, names);
}

FdfirHeading fdfir_text_heading_of(const FdfirToken *word) {
  if (is_named(word, INDEX_NAMES))
    return FDFIR_HEADING_INDEX;
  if (is_named(word, TIME_NAMES))
    return FDFIR_HEADING_TIME;
  if (is_named(word, "f|freq|frequency|hz|frequenz"))
    return FDFIR_HEADING_FREQUENCY;
  return is_named(word, "l|ll|left|ch|channel|re|real") ? FDFIR_HEADING_CHANNEL
                                                        : FDFIR_HEADING_OTHER;
}

/* Sets `order` to the headings from `first` on, where they name exactly one set of channels. */
static gboolean order_channels(const FdfirToken *names, guint first, guint count, guint *order) {
  for (gsize set = 0; set < G_N_ELEMENTS(channel_names); set++) {
    const char *const *wanted = channel_names[set];
    guint found[FDFIR_NAMED_COLUMNS];
    guint size = 0;
    guint matched = 0;
    for (; size < G_N_ELEMENTS(*channel_names) && wanted[size]; size++)
      for (guint i = first; i < count && matched == size; i++)
        if (is_named(&names[order[i]], wanted[size]))
          found[matched++] = order[i];
    if (matched == size && size == count - first) {
      memcpy(order + first, found, size * sizeof *found);
      return TRUE;
    }
  }
  return FALSE;
}

static gboolean rises(const FdfirTable *table, guint column) {
  for (gsize row = 1; row < table->rows; row++)
    if (table->real.values[row * table->width + column] <=
        table->real.values[(row - 1) * table->width + column])
      return FALSE;
  return table->rows > 1;
}

static gboolean is_axis(const FdfirReader *reader, guint column) {
  return is_named(&reader->headings.names[column], INDEX_NAMES "|" TIME_NAMES) &&
         rises(&reader->table, column);
}

static void permute(FdfirTable *table, const guint *order) {
  for (gsize row = 0; row < table->rows; row++) {
    double *values = table->real.values + row * table->width;
    double copy[FDFIR_NAMED_COLUMNS];
    memcpy(copy, values, table->width * sizeof *values);
    for (gsize column = 0; column < table->width; column++)
      values[column] = copy[order[column]];
  }
}

/* Headings with no numbers below them: a channel is lost, or only the index is left. */
static gboolean lacks_column(const FdfirReader *reader, guint *order) {
  const FdfirHeadings *headings = &reader->headings;
  const FdfirTable *table = &reader->table;
  gboolean has_axis = is_axis(reader, 0);
  return table->rows > 1 && ((has_axis && table->width == 1) ||
                             order_channels(headings->names, has_axis, headings->cells, order));
}

gboolean fdfir_text_order_columns(FdfirReader *reader, GError **error) {
  FdfirHeadings *headings = &reader->headings;
  FdfirTable *table = &reader->table;
  guint count = headings->cells;
  if (reader->dialect != FDFIR_DIALECT_TABLE || table->is_list || table->odd_row ||
      table->imaginary.count > 0 || count > FDFIR_NAMED_COLUMNS || count < table->width ||
      !headings->names[count - 1].start || headings->first == FDFIR_HEADING_FREQUENCY)
    return TRUE;
  guint order[FDFIR_NAMED_COLUMNS];
  for (guint column = 0; column < FDFIR_NAMED_COLUMNS; column++)
    order[column] = column;
  if (count > table->width)
    return !headings->has_separators || !lacks_column(reader, order) ||
           fdfir_fail_at_line(fdfir_table_line(table, 0), error,
                              "the headings name %u columns, but the rows have %zu", count,
                              table->width);

  guint axis = 0;
  while (axis < count && !is_axis(reader, axis))
    axis++;
  if (axis > 0 && axis < count) {
    for (guint column = 0; column <= axis; column++)
      order[column] = column > 0 ? column - 1 : axis;
    headings->first = FDFIR_HEADING_INDEX;
  }
  if (order_channels(headings->names, axis < count, count, order)) {
    headings->ends_imaginary = is_named(&headings->names[order[count - 1]], channel_names[1][1]);
    headings->first = axis < count ? headings->first : FDFIR_HEADING_CHANNEL;
  }
  permute(table, order);
  return TRUE;
}
