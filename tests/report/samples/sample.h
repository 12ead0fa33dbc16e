/* Modules for the symbolizer to read. Each entry point calls `note` where it would take a lock. */
#ifndef ONDECK_TESTS_REPORT_SAMPLES_SAMPLE_H
#define ONDECK_TESTS_REPORT_SAMPLES_SAMPLE_H

#ifdef __cplusplus
extern "C" {
#endif

/* `note` is given the line that calls it, so that no test holds a line number. */
typedef void sample_note(int line);

void sample_inlined(sample_note *note);
void sample_private(sample_note *note);
void sample_method(sample_note *note);
void sample_lambda(sample_note *note);
void sample_inlined_lambda(sample_note *note);

/* The address of a static lock: 0 is a whole variable, 1 a member, 2 local to a function. */
void *sample_lock(int which);

#ifdef __cplusplus
}
#endif

/* Keeps the call before it from becoming a jump, which would leave no frame. */
#define KEEP_FRAME() __asm__ volatile("")

#endif
