/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plot/save.h"

#include "common/failure.h"
#include "common/output-file.h"
#include "common/words.h"
#include "plot/draw.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>

#define PIXELS_PER_POINT 1.5

gboolean figure_check_path(const char *path, GError **error) {
  return !path || has_extension(path, ".png") || has_extension(path, ".svg") ||
         has_extension(path, ".pdf") ||
         FAIL(error, USAGE, "--plot takes a file that ends in .png, .svg or .pdf, not \"%s\"",
              path);
}

static cairo_status_t append_bytes(void *bytes, const unsigned char *data, unsigned int size) {
  g_byte_array_append(bytes, data, size);
  return CAIRO_STATUS_SUCCESS;
}

static cairo_surface_t *create_surface(const char *path, int height, GByteArray *bytes) {
  if (has_extension(path, ".svg"))
    return cairo_svg_surface_create_for_stream(append_bytes, bytes, FIGURE_WIDTH, height);
  if (has_extension(path, ".pdf"))
    return cairo_pdf_surface_create_for_stream(append_bytes, bytes, FIGURE_WIDTH, height);
  cairo_surface_t *image = cairo_image_surface_create(
      CAIRO_FORMAT_RGB24, (int)(FIGURE_WIDTH * PIXELS_PER_POINT), (int)(height * PIXELS_PER_POINT));
  cairo_surface_set_device_scale(image, PIXELS_PER_POINT, PIXELS_PER_POINT);
  return image;
}

static cairo_status_t render(const Figure *figure, const char *path, GByteArray *bytes) {
  cairo_surface_t *surface = create_surface(path, figure_height(figure), bytes);
  cairo_t *cr = cairo_create(surface);
  figure_draw(figure, cr);
  cairo_status_t status = cairo_status(cr);
  cairo_destroy(cr);
  if (status == CAIRO_STATUS_SUCCESS && cairo_surface_get_type(surface) == CAIRO_SURFACE_TYPE_IMAGE)
    status = cairo_surface_write_to_png_stream(surface, append_bytes, bytes);
  cairo_surface_finish(surface);
  if (status == CAIRO_STATUS_SUCCESS)
    status = cairo_surface_status(surface);
  cairo_surface_destroy(surface);
  return status;
}

gboolean figure_save(const Figure *figure, const char *path, GError **error) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  cairo_status_t status = render(figure, path, bytes);
  if (status != CAIRO_STATUS_SUCCESS)
    return FAIL(error, RUN, "cannot draw %s: %s", path, cairo_status_to_string(status));
  g_autoptr(OutputFile) file = output_file_new(path, error);
  return file && output_file_write(file, bytes->data, bytes->len, error) &&
         output_file_commit(file, error);
}
