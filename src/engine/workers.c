/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "engine/workers.h"

#include "base/denormals.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

typedef struct {
  FdfirWorkers *workers;
  pthread_t thread;
  guint number;
} Worker;

struct FdfirWorkers {
  FdfirTask run;
  void *data;
  Worker *threads;
  guint count;
  sem_t started;
  sem_t finished;
  gboolean busy;
  gboolean stopping;

  /* The workers take tasks from the front and the caller from the back, so that each mostly meets
   * the data that its cache holds from last time. */
  atomic_int unclaimed;
  atomic_uint front;
  guint back;
};

static void wait_for(sem_t *semaphore) {
  while (sem_wait(semaphore) != 0) {
    /* A signal interrupted it. */
  }
}

static void run_tasks(FdfirWorkers *workers, guint thread) {
  while (atomic_fetch_sub(&workers->unclaimed, 1) > 0)
    workers->run(workers->data, thread,
                 thread == 0 ? --workers->back : atomic_fetch_add(&workers->front, 1));
}

static void *work(void *data) {
  const Worker *worker = data;
  FdfirWorkers *workers = worker->workers;
  fdfir_flush_denormals();
  sem_post(&workers->finished);
  for (wait_for(&workers->started); !workers->stopping; wait_for(&workers->started)) {
    run_tasks(workers, worker->number);
    sem_post(&workers->finished);
  }
  return NULL;
}

FdfirWorkers *fdfir_workers_new(guint count, FdfirTask run, void *data) {
  FdfirWorkers *workers = g_new0(FdfirWorkers, 1);
  workers->run = run;
  workers->data = data;
  workers->threads = g_new(Worker, count);
  sem_init(&workers->started, 0, 0);
  sem_init(&workers->finished, 0, 0);
  for (; workers->count < count; workers->count++) {
    Worker *worker = &workers->threads[workers->count];
    *worker = (Worker){.workers = workers, .number = workers->count + 1};
    if (pthread_create(&worker->thread, NULL, work, worker) != 0)
      break;
    /* Starting up is no work for the time when samples are due. */
    wait_for(&workers->finished);
  }
  return workers;
}

static void wake_all(FdfirWorkers *workers) {
  for (guint i = 0; i < workers->count; i++)
    sem_post(&workers->started);
}

void fdfir_workers_free(FdfirWorkers *workers) {
  if (!workers)
    return;
  fdfir_workers_finish(workers);
  workers->stopping = TRUE;
  wake_all(workers);
  for (guint i = 0; i < workers->count; i++)
    pthread_join(workers->threads[i].thread, NULL);
  sem_destroy(&workers->started);
  sem_destroy(&workers->finished);
  g_free(workers->threads);
  g_free(workers);
}

void fdfir_workers_start(FdfirWorkers *workers, guint count) {
  workers->busy = TRUE;
  workers->back = count;
  atomic_store(&workers->front, 0);
  atomic_store(&workers->unclaimed, (int)count);
  wake_all(workers);
}

void fdfir_workers_finish(FdfirWorkers *workers) {
  if (!workers->busy)
    return;
  run_tasks(workers, 0);
  /* A worker that has not woken yet has nothing left to wake for. */
  for (guint i = 0; i < workers->count; i++)
    if (sem_trywait(&workers->started) != 0)
      wait_for(&workers->finished);
  workers->busy = FALSE;
}
