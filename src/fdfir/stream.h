/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Filters a stream of samples by a plan, in calls of any size.
 *
 * One thread at a time may use a stream. Only its constructor, its destructor and tracing allocate.
 * Output frame t is the convolution at t + latency: frames come out late, but never shifted. */
#ifndef FDFIR_STREAM_H
#define FDFIR_STREAM_H

#include <fdfir/plan.h>

G_BEGIN_DECLS

typedef struct FdfirStream FdfirStream;
typedef struct FdfirChange FdfirChange;
typedef struct FdfirTrace FdfirTrace;

FDFIR_API FdfirStream *fdfir_stream_new(const FdfirPlan *plan, GError **error);
FDFIR_API void fdfir_stream_free(FdfirStream *stream);

/* The plan that is running or fading in, owned by the stream until its next change. */
FDFIR_API const FdfirPlan *fdfir_stream_get_plan(const FdfirStream *stream);

/* Forgets the input and the frames held back, as if the stream were new. */
FDFIR_API void fdfir_stream_reset(FdfirStream *stream);

/* The output frames that the input is ahead: the plan's delay and latency or, while filters are
 * changing, the largest such sum. */
FDFIR_API gsize fdfir_stream_get_delay(const FdfirStream *stream);

/* Exactly how many frames the next process call puts out, if it takes `frames`. */
FDFIR_API gsize fdfir_stream_get_output_frames(const FdfirStream *stream, gsize frames);

/* Takes `frames` frames in the plan's format and returns the number that it put out. A NULL `input`
 * is silence. `output` may be `input` where both have the same channels and rate, and no more
 * frames come out than go in. The planar form takes a pointer for each channel. */
FDFIR_API gsize fdfir_stream_process(FdfirStream *stream, const void *input, gsize frames,
                                     void *output);
FDFIR_API gsize fdfir_stream_process_planar(FdfirStream *stream, const void *const *input,
                                            gsize frames, void *const *output);

/* Whether the next output is all zeros, if the next input is NULL too: the filter has rung out. */
FDFIR_API gboolean fdfir_stream_is_silent(const FdfirStream *stream);

/* Ends the input, and returns how many frames are left to drain: those held back and, with `tail`,
 * the filter's ring-out. */
FDFIR_API guint64 fdfir_stream_finish(FdfirStream *stream, gboolean tail);

/* Puts out up to `frames` of those and returns their number. The next process call starts afresh.
 */
FDFIR_API gsize fdfir_stream_drain(FdfirStream *stream, void *output, gsize frames);
FDFIR_API gsize fdfir_stream_drain_planar(FdfirStream *stream, void *const *output, gsize frames);

/* Glides to the output's gain, in dB, and to the mix, from 0 (dry) to 1 (wet), within 10 ms. */
FDFIR_API void fdfir_stream_set_level(FdfirStream *stream, double gain, double mix);

/* Asked every few milliseconds of output for the level at output frame `frame`, counted from the
 * last reset. The two come in as they last were. The stream glides from one answer to the next. */
typedef void (*FdfirAutomation)(guint64 frame, double *gain, double *mix, void *user_data);
FDFIR_API void fdfir_stream_set_automation(FdfirStream *stream, FdfirAutomation automation,
                                           void *user_data);

/* Changing the filter. Making and freeing a change is the slow part, for any thread; the thread
 * that processes only hands it over and back. */
FDFIR_API FdfirChange *fdfir_change_new(const FdfirPlan *plan, GError **error);
FDFIR_API void fdfir_change_free(FdfirChange *change);

/* A stream that starts with the change's plan. Takes the change, also when it fails. */
FDFIR_API FdfirStream *fdfir_stream_new_from_change(FdfirChange *first, GError **error);

/* Whether the plan has the stream's format, rates and channel counts, as a change must. */
FDFIR_API gboolean fdfir_stream_accepts(const FdfirStream *stream, const FdfirPlan *plan);

/* Fades to the change's plan over its "crossfade", starting from the input that the stream has
 * kept. Gain and mix stay as they are. Takes the change, unless it returns FALSE because its plan
 * is not accepted. */
FDFIR_API gboolean fdfir_stream_change(FdfirStream *stream, FdfirChange *change);

/* Hands back a change that has faded out, for the caller to free, or NULL. The stream frees those
 * that nobody collects when it is freed itself. */
FDFIR_API FdfirChange *fdfir_stream_collect(FdfirStream *stream);

/* A trace records a stream's input and what was done to it, for a reference meter. Take one after
 * each call that put out frames; the caller owns it. NULL while tracing is off or memory is short.
 */
FDFIR_API void fdfir_stream_set_tracing(FdfirStream *stream, gboolean tracing);
FDFIR_API FdfirTrace *fdfir_stream_take_trace(FdfirStream *stream);

FDFIR_API FdfirTrace *fdfir_trace_ref(const FdfirTrace *trace);
FDFIR_API void fdfir_trace_unref(FdfirTrace *trace);

/* The output frames that the trace accounts for, and the plan that made the last of them. */
FDFIR_API gsize fdfir_trace_get_frames(const FdfirTrace *trace);
FDFIR_API const FdfirPlan *fdfir_trace_get_plan(const FdfirTrace *trace);

/* Whether an earlier plan has a part in those frames too. */
FDFIR_API gboolean fdfir_trace_is_changing(const FdfirTrace *trace);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FdfirStream, fdfir_stream_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FdfirChange, fdfir_change_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FdfirTrace, fdfir_trace_unref)

G_END_DECLS

#endif
