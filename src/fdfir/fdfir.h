/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All of libfdfir. Data flows one way: settings and a filter give a plan; a plan gives a stream,
 * which filters samples, and a model, which predicts what that does to them. */
#ifndef FDFIR_FDFIR_H
#define FDFIR_FDFIR_H

#include <fdfir/complexity.h>
#include <fdfir/error.h>
#include <fdfir/filter.h>
#include <fdfir/limits.h>
#include <fdfir/model.h>
#include <fdfir/plan.h>
#include <fdfir/reading.h>
#include <fdfir/reference-meter.h>
#include <fdfir/settings.h>
#include <fdfir/stream.h>
#include <fdfir/tone-meter.h>

#endif
