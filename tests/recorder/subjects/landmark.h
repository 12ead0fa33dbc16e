/* Marks a function that tests look for in stacks. */
#ifndef ONDECK_TESTS_RECORDER_SUBJECTS_LANDMARK_H
#define ONDECK_TESTS_RECORDER_SUBJECTS_LANDMARK_H

#ifdef __clang__
#define LANDMARK __attribute__((noinline))
#else
#define LANDMARK __attribute__((noipa))
#endif

#endif
