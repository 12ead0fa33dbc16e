#include "preload/command/futex/ledger.h"

#include <errno.h>
#include <fcntl.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload/command/cli/json.h"
#include "preload/command/cli/message.h"
#include "preload/command/futex/family.h"
#include "preload/command/futex/file.h"
#include "preload/command/profile/pool.h"

enum {
    MOST_ENTRIES = 32768
};

struct ledger_entry {
    struct sighting sighting; /* First, as it is the key. */
    char thread[THREAD_NAME_SIZE];
    uint64_t wait_ns;
    uint64_t samples;
    uint64_t last_sweep;
};

_Static_assert(sizeof(struct sighting) == 40, "sightings are compared as bytes");

static int by_sighting(const void *left, const void *right)
{
    return memcmp(left, right, sizeof(struct sighting));
}

static int longest_first(const void *left, const void *right)
{
    return ORDER((*(struct ledger_entry *const *)right)->wait_ns,
                 (*(struct ledger_entry *const *)left)->wait_ns);
}

void ledger_begin_sweep(struct ledger *ledger, uint64_t step_ns)
{
    ledger->sweeps++;
    ledger->step_ns = step_ns;
    ledger->watched_ns += step_ns;
    if (ledger->count < MOST_ENTRIES)
        return;
    /* Threads come and go, and a day of them must fit. The short waits make room. */
    qsort(ledger->entries, ledger->count, sizeof(struct ledger_entry *), longest_first);
    while (ledger->count > MOST_ENTRIES / 2) {
        struct ledger_entry *entry = ledger->entries[--ledger->count];
        ledger->other_ns += entry->wait_ns;
        tdelete(entry, &ledger->index, by_sighting);
        free(entry);
    }
}

static void read_name(pid_t tid, char name[THREAD_NAME_SIZE])
{
    ssize_t length = read_proc(tid, "comm", name, THREAD_NAME_SIZE);
    if (length > 0)
        name[length - 1] = '\0';
}

static void read_command(struct ledger *ledger, pid_t pid)
{
    ssize_t length = read_proc(pid, "cmdline", ledger->command, sizeof ledger->command);
    for (ssize_t i = 0; i + 1 < length; i++)
        if (!ledger->command[i])
            ledger->command[i] = ' ';
}

void ledger_add(struct ledger *ledger, const struct sighting *sighting)
{
    struct ledger_entry **found = tfind(sighting, &ledger->index, by_sighting);
    struct ledger_entry *entry = found ? *found : must(calloc(1, sizeof *entry));
    if (!found) {
        entry->sighting = *sighting;
        must(tsearch(entry, &ledger->index, by_sighting));
        ARRAY_APPEND(ledger->entries, ledger->count, entry);
    }
    if (!ledger->command[0])
        read_command(ledger, sighting->pid);
    entry->wait_ns += ledger->step_ns;
    entry->last_sweep = ledger->sweeps;
    /* Its creator may name a thread that is already waiting. */
    if (entry->samples++ % 16 == 0)
        read_name(sighting->tid, entry->thread);
}

void ledger_add_refusal(struct ledger *ledger, pid_t pid, int cause)
{
    if (ledger->refused_count++)
        return;
    ledger->refused_pid = pid;
    ledger->refused_cause = cause;
    read_name(pid, ledger->refused_name);
}

void ledger_end(struct ledger *ledger, uint64_t rest_ns)
{
    ledger->watched_ns += rest_ns;
    for (size_t i = 0; i < ledger->count; i++)
        if (ledger->entries[i]->last_sweep == ledger->sweeps)
            ledger->entries[i]->wait_ns += rest_ns;
}

/* Releases the value. */
static void print_value(FILE *stream, const char *before, json_t *value)
{
    fputs(before, stream);
    json_dumpf(value, stream, JSON_COMPACT | JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    json_decref(value);
}

static void print_place(FILE *stream, const char *key, uint64_t place)
{
    fprintf(stream, ",\"%s\":[%u,%ju]", key, od_rec_frame_module(place),
            (uintmax_t)od_rec_frame_address(place));
}

/* Printed, not built with Jansson, as that would take most of the sampler's time. */
static void print_entry(FILE *stream, const struct ledger_entry *entry)
{
    const struct sighting *seen = &entry->sighting;
    fprintf(stream, "{\"pid\":%d,\"tid\":%d,\"address\":%ju,\"wait_ns\":%ju,\"samples\":%ju",
            seen->pid, seen->tid, (uintmax_t)seen->address, (uintmax_t)entry->wait_ns,
            (uintmax_t)entry->samples);
    print_place(stream, "word", seen->word);
    print_place(stream, "pc", seen->pc);
    print_place(stream, "stack_top", seen->stack_top);
    print_value(stream, ",\"thread\":", json_text(entry->thread));
    fputc('}', stream);
}

static void print_ledger(FILE *stream, const struct ledger *ledger)
{
    fprintf(stream, "{\"version\":%d,\"sweeps\":%ju,\"watched_ns\":%ju,\"other_ns\":%ju",
            FUTEX_FILE_VERSION, (uintmax_t)ledger->sweeps, (uintmax_t)ledger->watched_ns,
            (uintmax_t)ledger->other_ns);
    fprintf(stream, ",\"start_unix_ns\":%ju", (uintmax_t)ledger->start_unix_ns);
    print_value(stream, ",\n\"command\":", json_text(ledger->command));
    if (ledger->refused_count)
        print_value(stream, ",\n\"refused\":",
                    json_pack("{so si so so}", "count", json_count(ledger->refused_count), "pid",
                              ledger->refused_pid, "name", json_text(ledger->refused_name), "cause",
                              json_text(strerror(ledger->refused_cause))));
    fputs(",\n\"modules\":[", stream);
    for (size_t i = 0; i < ledger->modules.count; i++) {
        const struct module *module = &ledger->modules.items[i];
        print_value(
            stream, i ? ",\n" : "\n",
            json_pack("{so ss}", "path", json_text(module->path), "build_id", module->build_id));
    }
    fputs("],\n\"waits\":[", stream);
    for (size_t i = 0; i < ledger->count; i++) {
        fputs(i ? ",\n" : "\n", stream);
        print_entry(stream, ledger->entries[i]);
    }
    fputs("]}\n", stream);
}

bool ledger_save(const struct ledger *ledger, int folder)
{
    if (!ledger->count && !ledger->refused_count)
        return true;
    int file = openat(folder, FUTEX_DRAFT, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return false;
    FILE *stream = must(fdopen(file, "w"));
    print_ledger(stream, ledger);
    bool written = !ferror(stream);
    if (fclose(stream) == 0 && written && renameat(folder, FUTEX_DRAFT, folder, FUTEX_FILE) == 0)
        return true;
    int cause = errno;
    unlinkat(folder, FUTEX_DRAFT, 0);
    errno = cause;
    return false;
}

void ledger_free(struct ledger *ledger)
{
    tdestroy(ledger->index, free);
    free(ledger->entries);
    modules_free(&ledger->modules);
}
