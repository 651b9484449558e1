/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/engine.h"

FdfirEngine *fdfir_engine_new(const FdfirPlan *plan, GError **error) {
  if (!fdfir_network_check_memory(plan, error))
    return NULL;
  if (fdfir_method_is_block(plan->method))
    return fdfir_block_new(plan, error);
  FdfirEngine *engine = plan->method == FDFIR_METHOD_DIRECT ? fdfir_direct_new(plan, error)
                                                            : fdfir_partitioned_new(plan, error);
  return engine && plan->interpolation > 1 ? fdfir_polyphase_new(plan, engine, error) : engine;
}

void fdfir_engine_free(FdfirEngine *engine) {
  if (engine)
    engine->free(engine);
}

gboolean fdfir_engine_warm_up(FdfirEngine *engine, const FdfirHistory *history, gint64 position,
                              gsize budget) {
  return !engine->warm_up || engine->warm_up(engine, history, position, budget);
}

void fdfir_engine_settle(FdfirEngine *engine) {
  if (engine->settle)
    engine->settle(engine);
}

void fdfir_engine_reset(FdfirEngine *engine) {
  fdfir_engine_settle(engine);
  if (engine->reset)
    engine->reset(engine);
}
