/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/footprint.h"

#include "base/memory.h"
#include "engine/circular.h"
#include "engine/stream/voice.h"

static guint64 engine_samples(const FdfirPlan *plan) {
  gboolean is_block = fdfir_method_is_block(plan->method);
  g_autoptr(FdfirNetwork) network = fdfir_network_new(plan, is_block ? 1 : plan->interpolation);
  guint64 spectra = network->branch_count + network->inputs, outputs = network->outputs;
  if (is_block)
    return spectra * fdfir_circular_size(plan) + outputs * plan->block_size;
  if (plan->method == FDFIR_METHOD_DIRECT)
    return (guint64)network->branch_count * network->length + outputs * FDFIR_CHUNK_FRAMES;
  guint64 samples = 0;
  for (const FdfirStageLayout *stage = plan->stages; stage < plan->stages + plan->stage_count;
       stage++)
    samples += spectra * stage->partitions * stage->fft_size + outputs * stage->block_size;
  return samples;
}

gsize fdfir_plan_footprint(const FdfirPlan *plan) {
  guint64 history =
      (guint64)plan->input_channels * fdfir_next_power_of_two(fdfir_voice_history_frames(plan));
  guint64 bytes = (history + engine_samples(plan)) * plan->kernels.sample_size;
  return MIN(bytes, G_MAXSIZE);
}

gboolean fdfir_plan_check_footprint(const FdfirPlan *plan, GError **error) {
  return fdfir_network_check_memory(plan, error) &&
         fdfir_memory_fits_machine(fdfir_plan_footprint(plan), error);
}
