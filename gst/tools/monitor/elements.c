/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "monitor/elements.h"

static void add_once(const GValue *value, void *elements) {
  GstElement *element = g_value_get_object(value);
  if (element && !g_ptr_array_find(elements, element, NULL))
    g_ptr_array_add(elements, gst_object_ref(element));
}

static void add_parts(GPtrArray *elements, GstBin *bin) {
  g_autoptr(GstIterator) children = gst_bin_iterate_elements(bin);
  gst_iterator_foreach(children, add_once, elements);
  guint count = 0;
  g_autofree GParamSpec **specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(bin), &count);
  for (guint i = 0; i < count; i++) {
    if (specs[i]->value_type != GST_TYPE_ELEMENT || !(specs[i]->flags & G_PARAM_READABLE))
      continue;
    g_auto(GValue) value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(bin), specs[i]->name, &value);
    add_once(&value, elements);
  }
}

GPtrArray *list_elements(GstElement *pipeline) {
  GPtrArray *elements = g_ptr_array_new_with_free_func(gst_object_unref);
  g_ptr_array_add(elements, gst_object_ref(pipeline));
  for (guint i = 0; i < elements->len; i++)
    if (GST_IS_BIN(elements->pdata[i]))
      add_parts(elements, elements->pdata[i]);
  return elements;
}
