#include "tests/report/draft.h"

#include <dlfcn.h>
#include <elfutils/libdwelf.h>
#include <err.h>
#include <execinfo.h>
#include <fcntl.h>
#include <link.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tests/report/samples/sample.h"

#define TABLE(draft, member)                                                                       \
    ((struct od_rec_table){.offset = offsetof(struct draft, member),                               \
                           .entry_size = sizeof(draft)->member[0],                                 \
                           .capacity = sizeof(draft)->member / sizeof(draft)->member[0],           \
                           .count = 1})

struct draft *draft_new(uint32_t pid)
{
    struct draft *draft = aligned_alloc(_Alignof(struct draft), sizeof *draft);
    if (!draft)
        abort();
    struct od_rec_header *header = memset(draft, 0, sizeof *draft);
    memcpy(header->magic, OD_REC_MAGIC, sizeof header->magic);
    header->version = OD_REC_VERSION;
    header->flags = OD_REC_PROFILE;
    header->file_size = sizeof *draft;
    header->pid = pid;
    header->start_ns = 100 * SECOND;
    header->alive_ns = 110 * SECOND;
    header->start_unix_ns = (uint64_t)time(NULL) * SECOND;
    header->exited = 1;
    header->counter_count = OD_COUNTER_COUNT;
    snprintf(header->command, sizeof header->command, "server --threads 4");
    header->table[OD_REC_MODULES] = TABLE(draft, modules);
    header->table[OD_REC_LOCKS] = TABLE(draft, locks);
    header->table[OD_REC_STACKS] = TABLE(draft, stacks);
    header->table[OD_REC_FRAMES] = TABLE(draft, frames);
    header->table[OD_REC_CHARGES] = TABLE(draft, charges);
    header->table[OD_REC_WAITS] = TABLE(draft, waits);
    header->table[OD_REC_THREADS] = TABLE(draft, threads);
    return draft;
}

static uint32_t take(struct draft *draft, enum od_rec_table_id id)
{
    struct od_rec_table *table = &draft->header.table[id];
    if (table->count == table->capacity)
        errx(EXIT_FAILURE, "table %d of the draft is full", id);
    return table->count++;
}

uint32_t draft_module(struct draft *draft, const char *path)
{
    uint32_t id = take(draft, OD_REC_MODULES);
    struct od_rec_module *module = &draft->modules[id];
    module->start = module->bias = (uint64_t)id << 32;
    module->end = module->start + 0x100000;
    snprintf(module->path, sizeof module->path, "%s", path);
    return id;
}

uint32_t draft_stack(struct draft *draft, const uint64_t *frames, uint32_t depth)
{
    uint32_t id = take(draft, OD_REC_STACKS);
    draft->stacks[id].depth = depth;
    draft->stacks[id].first_frame = draft->header.table[OD_REC_FRAMES].count;
    for (uint32_t i = 0; i < depth; i++)
        draft->frames[take(draft, OD_REC_FRAMES)] = frames[i];
    return id;
}

uint32_t draft_bare_stack(struct draft *draft, uint64_t inner, uint64_t outer)
{
    return draft_stack(draft, (uint64_t[]){inner, outer}, 2);
}

uint32_t draft_lock(struct draft *draft, enum od_rec_lock_kind kind, uint64_t address,
                    uint32_t first_stack)
{
    uint32_t id = take(draft, OD_REC_LOCKS);
    draft->locks[id].kind = kind;
    draft->locks[id].address = address;
    draft->locks[id].first_stack = first_stack;
    return id;
}

uint32_t draft_readers(struct draft *draft, uint32_t rwlock)
{
    const struct od_rec_lock *whole = &draft->locks[rwlock];
    uint32_t id = draft_lock(draft, OD_REC_RWLOCK, whole->address, whole->first_stack);
    draft->locks[id].whole = rwlock;
    return id;
}

void draft_charge(struct draft *draft, enum od_rec_role role, uint32_t lock, uint32_t stack,
                  uint64_t ns)
{
    draft->charges[take(draft, OD_REC_CHARGES)] = (struct od_rec_charge){
        .role = role, .lock = lock, .stack = stack, .count = 1, .wait_ns = ns};
}

void draft_wait(struct draft *draft, uint32_t lock, uint64_t ns, uint32_t waiter, uint32_t holder)
{
    struct od_rec_lock *entry = &draft->locks[lock];
    entry->contended++;
    entry->wait_ns += ns;
    entry->histogram[od_rec_bucket(ns)]++;
    if (ns > entry->max_wait_ns)
        entry->max_wait_ns = ns;
    draft_charge(draft, OD_REC_WAITER, lock, waiter, ns);
    if (holder)
        draft_charge(draft, OD_REC_HOLDER, lock, holder, ns);
}

void draft_unfinished_wait(struct draft *draft, uint32_t lock, uint64_t ns, uint64_t pc)
{
    struct od_rec_wait *wait = &draft->waits[take(draft, OD_REC_WAITS)];
    wait->lock = lock;
    wait->since_ns = draft->header.alive_ns - ns;
    wait->pc = pc;
    wait->address = draft->locks[lock].address;
}

static void copy_build_id(struct od_rec_module *module, const char *library)
{
    elf_version(EV_CURRENT);
    int file = open(library, O_RDONLY | O_CLOEXEC);
    Elf *elf = elf_begin(file, ELF_C_READ, NULL);
    const void *id = NULL;
    ssize_t size = dwelf_elf_gnu_build_id(elf, &id);
    if (size <= 0 || (size_t)size > sizeof module->build_id)
        errx(EXIT_FAILURE, "%s has no build ID", library);
    memcpy(module->build_id, id, (size_t)size);
    module->build_id_size = (uint32_t)size;
    elf_end(elf);
    close(file);
}

struct sample draft_sample(struct draft *draft, const char *library, const char *recorded_path)
{
    struct sample sample = {dlopen(library, RTLD_NOW), draft_module(draft, recorded_path), 0};
    if (!sample.handle)
        errx(EXIT_FAILURE, "%s", dlerror());
    copy_build_id(&draft->modules[sample.module], library);
    return sample;
}

/* The address in the sample's ELF file, or 0 if it lies elsewhere. */
static uint64_t in_sample(const struct sample *sample, const void *address)
{
    Dl_info info;
    struct link_map *holder = NULL, *own = NULL;
    dlinfo(sample->handle, RTLD_DI_LINKMAP, &own);
    if (!dladdr1(address, &info, (void **)&holder, RTLD_DL_LINKMAP) || holder != own)
        return 0;
    return (uintptr_t)address - own->l_addr;
}

static struct {
    void *returns[OD_REC_MAX_DEPTH];
    int depth;
    int line;
} noted;

static void note(int line)
{
    noted.line = line;
    noted.depth = backtrace(noted.returns, OD_REC_MAX_DEPTH);
}

uint32_t draft_sample_stack(struct draft *draft, struct sample *sample, const char *entry)
{
    void (*function)(sample_note *) = (void (*)(sample_note *))dlsym(sample->handle, entry);
    function(note);
    sample->line = noted.line;
    uint64_t frames[OD_REC_MAX_DEPTH];
    uint32_t depth = 0;
    for (int i = 0; i < noted.depth; i++) {
        uint64_t address = in_sample(sample, noted.returns[i]);
        if (address)
            frames[depth++] = od_rec_frame(sample->module, address - 1);
    }
    return draft_stack(draft, frames, depth);
}

uint32_t draft_sample_lock(struct draft *draft, const struct sample *sample, int which)
{
    void *(*function)(int) = (void *(*)(int))dlsym(sample->handle, "sample_lock");
    uint64_t address = in_sample(sample, function(which)) + draft->modules[sample->module].bias;
    uint32_t id = draft_lock(draft, OD_REC_MUTEX, address, 0);
    draft->locks[id].module = sample->module;
    return id;
}

struct draft *draft_of_everything(const char *library, const char *recorded_path)
{
    struct draft *draft = draft_new(4321);
    snprintf(draft->header.command, sizeof draft->header.command, "%s", HOSTILE_TEXT);
    struct sample sample = draft_sample(draft, library, recorded_path);
    uint32_t inlined = draft_sample_stack(draft, &sample, "sample_inlined");
    uint32_t private = draft_sample_stack(draft, &sample, "sample_private");
    uint64_t frame = od_rec_frame(draft_module(draft, "absent/<script>;\"\n\033\xff.so"), 0x10);
    uint32_t absent = draft_stack(draft, &frame, 1);

    uint32_t whole = draft_sample_lock(draft, &sample, 0);
    draft_wait(draft, whole, 3 * SECOND, inlined, private);
    draft_wait(draft, whole, SECOND, absent, private);
    uint32_t heap = draft_lock(draft, OD_REC_MUTEX, 0x5000, private);
    draft_wait(draft, heap, SECOND, private, inlined);
    draft_unfinished_wait(draft, heap, SECOND, 0x77);
    draft_wait(draft, draft_lock(draft, OD_REC_MUTEX, 0, private), SECOND, private, 0);
    draft_wait(draft, draft_lock(draft, OD_REC_CONDVAR, 0x6000, absent), 9 * SECOND, private, 0);

    uint32_t rwlock = draft_lock(draft, OD_REC_RWLOCK, 0x7000, absent);
    draft_wait(draft, rwlock, SECOND / 2, absent, absent);
    draft_wait(draft, draft_readers(draft, rwlock), SECOND / 4, absent, absent);
    draft_wait(draft, draft_lock(draft, OD_REC_SEMAPHORE, 0x8000, absent), SECOND / 4, absent,
               absent);
    return draft;
}

void draft_save(const struct draft *draft, const char *path)
{
    FILE *file = fopen(path, "we");
    if (!file || fwrite(draft, sizeof *draft, 1, file) != 1 || fclose(file) != 0)
        err(EXIT_FAILURE, "%s", path);
}
