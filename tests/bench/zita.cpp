/* SPDX-License-Identifier: GPL-2.0-or-later */
/* zita-convolver, fed planar samples as it likes them. */
#include "runner.h"

#include <cstring>
#include <memory>
#include <vector>
#include <zita-convolver.h>

namespace {

struct Zita : Runner {
  Convproc convolver;
  guint quantum;
  std::vector<float> output;
};

void feed_zita(Runner *runner) {
  auto *zita = static_cast<Zita *>(runner);
  gsize bytes = zita->quantum * sizeof(float);
  for (guint channel = 0; channel < zita->work.channels; channel++)
    memcpy(zita->convolver.inpdata(channel), noise(channel, zita->frames_in), bytes);
  zita->convolver.process(true);
  for (guint channel = zita->work.channels; channel-- > 0;)
    memcpy(zita->output.data(), zita->convolver.outdata(channel), bytes);
  zita->frames_in += zita->quantum;
  runner_saw(runner, zita->output.data(), 1, zita->quantum);
}

void free_zita(Runner *runner) {
  delete static_cast<Zita *>(runner);
}

} // namespace

Runner *zita_new(const Work *work, guint smallest, guint largest, gboolean vector_mode) {
  auto zita = std::make_unique<Zita>();
  static_cast<Runner &>(*zita) = Runner{feed_zita, free_zita, "", *work, 16384, 0, 0, {}};
  g_snprintf(zita->name, sizeof zita->name, "zita %u to %u", smallest, largest);
  zita->quantum = smallest;
  zita->output.resize(smallest);
  zita->convolver.set_options(Convproc::OPT_FFTW_MEASURE |
                              (vector_mode ? Convproc::OPT_VECTOR_MODE : 0));
  if (zita->convolver.configure(work->channels, work->channels, work->taps, smallest, smallest,
                                largest, 1.0F / (float)work->channels) != 0)
    return nullptr;
  for (guint channel = 0; channel < work->channels; channel++) {
    g_autofree float *taps = make_taps(work->taps, channel);
    if (channel == 0 || work->per_channel)
      zita->convolver.impdata_create(channel, channel, 1, taps, 0, (int)work->taps);
    else
      zita->convolver.impdata_link(0, 0, channel, channel);
  }
  if (zita->convolver.start_process(0, SCHED_OTHER) != 0)
    return nullptr;
  /* Until its threads run, it does their work in the caller's thread and out of turn. */
  if (largest > smallest)
    g_usleep(50000);
  return zita.release();
}
