/*
 * How a process says that it could not record. It leaves PID-CAUSE.unrecorded in the folder, which
 * holds its command line if the disk has room. If it may not write there, it sends an
 * od_rec_failure to `ondeck record`, which makes that file.
 */
#ifndef ONDECK_PRELOAD_RECORDER_FAILURE_FORMAT_H
#define ONDECK_PRELOAD_RECORDER_FAILURE_FORMAT_H

#include <stdint.h>

#define OD_REC_FAILURE_SUFFIX ".unrecorded"

/* X(identifier, word in the file's name, what it means) */
#define OD_REC_CAUSES(X)                                                                           \
    X(OTHER, "other", "a file cannot be created and mapped there")                                 \
    X(PERMISSION, "permission", "permission denied")                                               \
    X(OWNER, "owner", "the folder belongs to another user")                                        \
    X(NO_PARENT, "parent", "its parent directory does not exist")                                  \
    X(NO_FOLDER, "link", "it is not a directory, or is a symbolic link")                           \
    X(DISK_FULL, "space", "the disk is full")                                                      \
    X(READ_ONLY, "readonly", "the file system is read-only")                                       \
    X(DESCRIPTORS, "descriptors", "too many files are open")                                       \
    X(SIZE_LIMIT, "size", "the limit on file size is too low")                                     \
    X(MEMORY, "memory", "there is no memory to map a file")                                        \
    X(SEGMENT, "segment", "System V shared memory is refused or used up")

enum od_rec_cause {
    OD_REC_NO_FAILURE,
#define X(identifier, word, meaning) OD_REC_CAUSE_##identifier,
    OD_REC_CAUSES(X)
#undef X
    OD_REC_CAUSE_END
};

/* For a cause between the first and the last of those. */
static inline const char *od_rec_cause_word(enum od_rec_cause cause)
{
#define X(identifier, word, meaning) word,
    static const char *const words[] = {"", OD_REC_CAUSES(X)};
#undef X
    return words[cause];
}

static inline const char *od_rec_cause_meaning(enum od_rec_cause cause)
{
#define X(identifier, word, meaning) meaning,
    static const char *const meanings[] = {"", OD_REC_CAUSES(X)};
#undef X
    return meanings[cause];
}

struct od_rec_failure {
    uint64_t proof; /* The socket's name can be listed by anyone, and this cannot. */
    uint32_t pid;
    uint32_t cause;
    char command[240]; /* Terminated. */
};

/* The datagram socket's abstract name is this, and then the folder's hash for 0 as eight bytes. The
 * proof is its hash for 1. */
#define OD_REC_SOCKET_PREFIX "\0ondeck-"

static inline uint64_t od_rec_folder_hash(const char *absolute_path, uint64_t purpose)
{
    uint64_t hash = purpose;
    for (const char *c = absolute_path; *c; c++) {
        hash = (hash + (unsigned char)*c) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 29;
    }
    return hash;
}

#endif
