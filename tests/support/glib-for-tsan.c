/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GLib synchronises by futexes and atomics, which ThreadSanitizer cannot see in a library that was
 * not built for it. These stand in front of GLib's functions, and say what each one orders. */
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

#define REAL(name)                                                                                 \
  ({                                                                                               \
    static void *found;                                                                            \
    void *function = __atomic_load_n(&found, __ATOMIC_RELAXED);                                    \
    if (!function)                                                                                 \
      __atomic_store_n(&found, function = dlsym(RTLD_NEXT, #name), __ATOMIC_RELAXED);              \
    (__typeof__(&(name)))function;                                                                 \
  })

void g_mutex_lock(GMutex *mutex) {
  REAL(g_mutex_lock)(mutex);
  __tsan_acquire(mutex);
}

gboolean g_mutex_trylock(GMutex *mutex) {
  gboolean locked = REAL(g_mutex_trylock)(mutex);
  if (locked)
    __tsan_acquire(mutex);
  return locked;
}

void g_mutex_unlock(GMutex *mutex) {
  __tsan_release(mutex);
  REAL(g_mutex_unlock)(mutex);
}

void g_cond_wait(GCond *condition, GMutex *mutex) {
  __tsan_release(mutex);
  REAL(g_cond_wait)(condition, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *condition, GMutex *mutex, gint64 end) {
  __tsan_release(mutex);
  gboolean signalled = REAL(g_cond_wait_until)(condition, mutex, end);
  __tsan_acquire(mutex);
  return signalled;
}

gboolean(g_once_init_enter)(volatile void *location) {
  gboolean first = REAL(g_once_init_enter)(location);
  __tsan_acquire((void *)location);
  return first;
}

void(g_once_init_leave)(volatile void *location, gsize result) {
  __tsan_release((void *)location);
  REAL(g_once_init_leave)(location, result);
}

gboolean g_atomic_ref_count_dec(gatomicrefcount *count) {
  __tsan_release(count);
  gboolean last = REAL(g_atomic_ref_count_dec)(count);
  if (last)
    __tsan_acquire(count);
  return last;
}

static _Thread_local GDestroyNotify box_clear;

static void clear_box(void *box) {
  __tsan_acquire(box);
  if (box_clear)
    box_clear(box);
}

void g_atomic_rc_box_release_full(void *box, GDestroyNotify clear) {
  __tsan_release(box);
  box_clear = clear;
  REAL(g_atomic_rc_box_release_full)(box, clear_box);
}

typedef struct {
  GFunc run;
  void *user_data;
} Pool;

static void run_in_pool(void *task, void *data) {
  __tsan_acquire(task);
  Pool *pool = data;
  pool->run(task, pool->user_data);
  __tsan_release(pool);
}

GThreadPool *g_thread_pool_new(GFunc run, void *user_data, int threads, gboolean exclusive,
                               GError **error) {
  Pool *pool = g_new(Pool, 1);
  *pool = (Pool){run, user_data};
  return REAL(g_thread_pool_new)(run_in_pool, pool, threads, exclusive, error);
}

gboolean g_thread_pool_push(GThreadPool *pool, void *task, GError **error) {
  __tsan_release(task);
  return REAL(g_thread_pool_push)(pool, task, error);
}

void g_thread_pool_free(GThreadPool *pool, gboolean immediate, gboolean wait) {
  void *data = pool->user_data;
  REAL(g_thread_pool_free)(pool, immediate, wait);
  __tsan_acquire(data);
}

void g_async_queue_push(GAsyncQueue *queue, void *item) {
  __tsan_release(item);
  REAL(g_async_queue_push)(queue, item);
}

static void *received(void *item) {
  if (item)
    __tsan_acquire(item);
  return item;
}

void *g_async_queue_pop(GAsyncQueue *queue) {
  return received(REAL(g_async_queue_pop)(queue));
}

void *g_async_queue_timeout_pop(GAsyncQueue *queue, guint64 timeout) {
  return received(REAL(g_async_queue_timeout_pop)(queue, timeout));
}
