/* Builds recordings entry by entry, so that a test knows every figure and can plant any fault. */
#ifndef ONDECK_TESTS_REPORT_DRAFT_H
#define ONDECK_TESTS_REPORT_DRAFT_H

#include "preload/recorder/format.h"

#define SECOND UINT64_C(1000000000)

/* A text that would be markup, a separator or a command in one format or another. */
#define HOSTILE_TEXT "operator< <script>alert(1)</script>;\"'&\n\033[31m\xff\xc2\x9b 7"

/* Laid out as the file is. */
struct draft {
    struct od_rec_header header;
    struct od_rec_module modules[4];
    struct od_rec_lock locks[24];
    struct od_rec_wait waits[4];
    struct od_rec_thread threads[4];
    struct od_rec_charge charges[32];
    struct od_rec_stack stacks[32];
    uint64_t frames[128];
};

/* Of a process that began at second 100 and exited at second 110. The caller frees it. */
struct draft *draft_new(uint32_t pid);

/* Each of these returns the new entry's id. */
uint32_t draft_module(struct draft *draft, const char *path);
uint32_t draft_stack(struct draft *draft, const uint64_t *frames, uint32_t depth);
uint32_t draft_lock(struct draft *draft, enum od_rec_lock_kind kind, uint64_t address,
                    uint32_t first_stack);

/* The entry for an rwlock's readers. */
uint32_t draft_readers(struct draft *draft, uint32_t rwlock);

/* A stack of two bare addresses, which reports name as such: "0x10". */
uint32_t draft_bare_stack(struct draft *draft, uint64_t inner, uint64_t outer);

void draft_charge(struct draft *draft, enum od_rec_role role, uint32_t lock, uint32_t stack,
                  uint64_t ns);

/* One finished wait, in the lock's totals and charged to these stacks. Holder 0 charges none. */
void draft_wait(struct draft *draft, uint32_t lock, uint64_t ns, uint32_t waiter, uint32_t holder);

/* A wait that began this long before the recording's end. */
void draft_unfinished_wait(struct draft *draft, uint32_t lock, uint64_t ns, uint64_t pc);

/* A module from samples/, loaded into this process and recorded as lying at another path. */
struct sample {
    void *handle;
    uint32_t module;
    int line; /* Of the last stack's innermost call. */
};

struct sample draft_sample(struct draft *draft, const char *library, const char *recorded_path);

/* Calls the entry point, and records those of its frames that are in the sample. */
uint32_t draft_sample_stack(struct draft *draft, struct sample *sample, const char *entry);
uint32_t draft_sample_lock(struct draft *draft, const struct sample *sample, int which);

/* Every kind of entry, with plain.c's module, and HOSTILE_TEXT wherever a recording has text. */
struct draft *draft_of_everything(const char *library, const char *recorded_path);

void draft_save(const struct draft *draft, const char *path);

#endif
