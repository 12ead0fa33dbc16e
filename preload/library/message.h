/* The library's few words to its user, on the standard error that the program began with. */
#ifndef ONDECK_PRELOAD_LIBRARY_MESSAGE_H
#define ONDECK_PRELOAD_LIBRARY_MESSAGE_H

/*
 * Writes "ondeck: ", the text and a newline in one go. Any byte that is not printable ASCII is
 * escaped. It neither allocates nor changes errno, and a closed pipe does not raise SIGPIPE.
 */
__attribute__((format(printf, 1, 2))) void od_say(const char *format, ...);

/* Keeps a copy of standard error, for programs that close it before they exit. */
void od_message_keep_stream(void);

#endif
