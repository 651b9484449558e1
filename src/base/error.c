/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <fdfir/error.h>

GQuark fdfir_error_quark(void) {
  return g_quark_from_static_string("fdfir-error-quark");
}
