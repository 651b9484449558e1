/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Denormal numbers can be a hundred times slower than others, and every tail decays through them.
 * The mode that flushes them to zero belongs to the thread, so it is restored before returning. */
#pragma once

#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#define FDFIR_FLUSH_BITS 0x8040 /* flush to zero, and denormals are zero */

static inline uint64_t fdfir_get_float_mode(void) {
  return _mm_getcsr();
}

static inline void fdfir_set_float_mode(uint64_t mode) {
  _mm_setcsr((unsigned)mode);
}
#elif defined(__aarch64__)
#define FDFIR_FLUSH_BITS (1 << 24)

static inline uint64_t fdfir_get_float_mode(void) {
  uint64_t mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}

static inline void fdfir_set_float_mode(uint64_t mode) {
  __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}
#else
#define FDFIR_FLUSH_BITS 0

static inline uint64_t fdfir_get_float_mode(void) {
  return 0;
}

static inline void fdfir_set_float_mode(uint64_t mode) {
  (void)mode;
}
#endif

/* Returns the mode to restore. */
static inline uint64_t fdfir_flush_denormals(void) {
  uint64_t mode = fdfir_get_float_mode();
  fdfir_set_float_mode(mode | FDFIR_FLUSH_BITS);
  return mode;
}
