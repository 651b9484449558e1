/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The name=value words of a command line, which are fdfirconv's properties. */
#pragma once

#include <fdfir/settings.h>
#include <gst/gst.h>

typedef struct {
  GstElement *element;    /* an fdfirconv that has them all */
  FdfirSettings *library; /* those that make a plan */
  GPtrArray *files;       /* the paths of the filter files that were named */
  gboolean has_filter;
} Settings;

Settings *settings_new(void);
void settings_free(Settings *settings);

/* Whether the word has the form name=value. A file of such a name is written ./name=value. */
gboolean is_setting(const char *word);

gboolean settings_apply(Settings *settings, const char *word, GError **error);

/* Whether `name` is that of a setting. */
gboolean settings_know(const Settings *settings, const char *name);

/* Refuses to write `path` where that is one of the filter files. */
gboolean settings_protect_files(const Settings *settings, const char *path, GError **error);

/* Lists them all, for --help. */
void settings_print(const Settings *settings);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Settings, settings_free)
