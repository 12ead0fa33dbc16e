#include "preload/command/profile/steps.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/liveness.h"

enum {
    ENTRY_SIZE = sizeof(struct od_rec_step),
    MAX_ENTRIES = 1 << 22,
    MAX_TRIES = 100
};

static char *read_start(int file, struct od_rec_header *header)
{
    return read_exactly(file, header, offsetof(struct od_rec_header, command), 0);
}

static void *read_entries(int file, const struct od_rec_header *header, enum od_rec_table_id id,
                          uint32_t *count, char **cause)
{
    const struct od_rec_table *table = &header->table[id];
    *count = 0;
    if (table->entry_size != ENTRY_SIZE || table->capacity > MAX_ENTRIES || !table->count ||
        table->count > table->capacity || table->offset < sizeof *header ||
        table->offset > header->file_size ||
        (uint64_t)table->capacity * ENTRY_SIZE > header->file_size - table->offset) {
        *cause = text_format("corrupt: its table of %s has an impossible size or place",
                             id == OD_REC_CLAIMS ? "claims" : "steps");
        return NULL;
    }
    *count = table->count;
    char *entries = must(calloc(*count, ENTRY_SIZE));
    *cause = read_exactly(file, entries + ENTRY_SIZE, (size_t)(*count - 1) * ENTRY_SIZE,
                          table->offset + ENTRY_SIZE);
    return entries;
}

/* A waiter counts only if a second look finds it in the same wait. */
static char *read_claims(int file, const struct od_rec_header *header, struct claims *claims)
{
    char *cause = NULL;
    claims->items = read_entries(file, header, OD_REC_CLAIMS, &claims->count, &cause);
    union od_rec_claim *again =
        cause ? NULL : read_entries(file, header, OD_REC_CLAIMS, &claims->count, &cause);
    for (uint32_t id = 1; !cause && id < claims->count; id++) {
        union od_rec_claim *claim = &claims->items[id];
        if (!claim->waiter.tid)
            continue;
        if (claim->waiter.sequence != again[id].waiter.sequence ||
            (uint64_t)id + 2 + claim->waiter.held > claims->count)
            claim->waiter.sequence = 0;
        for (uint32_t i = 1; is_waiting(claim) && i < claim->waiter.held + 2; i++)
            if (claim[i].waiter.tid)
                claim->waiter.sequence = 0;
    }
    free(again);
    return cause;
}

static char *check_version(const struct od_rec_header *header)
{
    if (header->version < 2 || header->check.version == 0)
        return text_format("corrupt: it is a check with no version");
    if (header->check.version > OD_REC_CHECK_VERSION)
        return text_format("written by a newer OnDeck, in check version %u; this one reads up to "
                           "version %d",
                           header->check.version, OD_REC_CHECK_VERSION);
    return NULL;
}

/* The claims come first, so that the steps have each order that is being waited for. */
static char *read_once(int file, struct od_rec_header *header, struct steps *steps, bool *moved)
{
    char *cause = read_start(file, header);
    if (cause || (cause = read_claims(file, header, &steps->claims)) ||
        (cause = read_start(file, header)))
        return cause;
    uint32_t turn = header->check.turn;
    steps->items =
        read_entries(file, header, turn % 2 ? OD_REC_SPARE : OD_REC_STEPS, &steps->count, &cause);
    if (!cause && !(cause = read_start(file, header)))
        *moved = header->check.turn != turn;
    steps->forgotten = header->check.forgotten;
    steps->unfollowed = header->check.unfollowed;
    steps->unsaid = header->check.unsaid;
    steps->unlogged = header->table[OD_REC_STEPS].dropped;
    steps->unclaimed = header->table[OD_REC_CLAIMS].dropped;
    return cause;
}

static struct od_rec_header *new_header(void)
{
    return must(aligned_alloc(_Alignof(struct od_rec_header), sizeof(struct od_rec_header)));
}

char *steps_read(int file, const struct od_rec_header *header, struct steps *steps)
{
    char *cause = check_version(header);
    struct od_rec_header *fresh = new_header();
    bool moved = true;
    for (int tries = 0; !cause && moved && tries < MAX_TRIES; tries++) {
        free(steps->items);
        free(steps->claims.items);
        *steps = (struct steps){0};
        cause = read_once(file, fresh, steps, &moved);
    }
    free(fresh);
    return !cause && moved ? text_format("it changes too fast to be read") : cause;
}

static bool accept_step(const struct recording *recording, uint32_t id, uint16_t *depths)
{
    struct od_rec_step *step = &recording->steps.items[id];
    if (step->role && step->parent >= id)
        return false;
    /* A live file's parent may have been copied before it was published. */
    if (!step->role || (step->parent && !recording->steps.items[step->parent].role))
        memset(step, 0, sizeof *step);
    depths[id] = (uint16_t)(depths[step->parent] + 1);
    return step->role < OD_REC_STEP_ROLE_END && depths[id] <= OD_REC_MOST_HELD &&
           (!step->parent || recording->steps.items[step->parent].role != OD_REC_ENDED) &&
           step->stack < recording->count[OD_REC_STACKS] &&
           step->created_stack < recording->count[OD_REC_STACKS] &&
           step->module < recording->count[OD_REC_MODULES] &&
           step->thread < recording->count[OD_REC_THREADS];
}

static bool accept_claim(const struct recording *recording, const union od_rec_claim *claim)
{
    for (uint32_t i = 1; is_waiting(claim) && i < claim->waiter.held + 2; i++)
        if (claim[i].lock.stack >= recording->count[OD_REC_STACKS])
            return false;
    return !is_waiting(claim) || claim->waiter.thread < recording->count[OD_REC_THREADS];
}

char *steps_check(struct recording *recording)
{
    const struct steps *steps = &recording->steps;
    uint16_t *depths = must(calloc(steps->count + 1, sizeof *depths));
    char *cause = NULL;
    for (uint32_t id = 1; !cause && id < steps->count; id++)
        if (!accept_step(recording, id, depths))
            cause = text_format("corrupt: entry %u of its steps holds impossible values", id);
    for (uint32_t id = 1; !cause && id < steps->claims.count; id++)
        if (!accept_claim(recording, &steps->claims.items[id]))
            cause = text_format("corrupt: entry %u of its claims holds impossible values", id);
    free(depths);
    return cause;
}

bool claims_of_living(const char *path, struct claims *claims)
{
    *claims = (struct claims){0};
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file < 0)
        return false;
    struct od_rec_header *header = new_header();
    char *cause = read_start(file, header);
    bool read = !cause && memcmp(header->magic, OD_REC_MAGIC, sizeof header->magic) == 0 &&
                (header->flags & OD_REC_CHECK) && !(cause = check_version(header)) &&
                still_recording(path, header->pid, header->start_ticks) &&
                !(cause = read_claims(file, header, claims));
    if (!read) {
        free(claims->items);
        *claims = (struct claims){0};
    }
    free(cause);
    free(header);
    close(file);
    return read;
}
