/* A gzipped pprof profile. Waiters, holders and condvars each have their own sample types, since
 * adding them up would mean nothing. */
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/image.h"
#include "preload/command/profile/naming.h"
#include "preload/command/report/futexes.h"
#include "preload/command/report/protobuf.h"

/* Field numbers of pprof's profile.proto. */
enum {
    PROFILE_SAMPLE_TYPE = 1,
    PROFILE_SAMPLE = 2,
    PROFILE_MAPPING = 3,
    PROFILE_LOCATION = 4,
    PROFILE_FUNCTION = 5,
    PROFILE_STRING = 6,
    PROFILE_TIME = 9,
    PROFILE_DURATION = 10,
    PROFILE_COMMENT = 13,
    PROFILE_DEFAULT_TYPE = 14,
    TYPE_NAME = 1,
    TYPE_UNIT = 2,
    SAMPLE_LOCATIONS = 1,
    SAMPLE_VALUES = 2,
    SAMPLE_LABEL = 3,
    LABEL_KEY = 1,
    LABEL_TEXT = 2,
    MAPPING_ID = 1,
    MAPPING_START = 2,
    MAPPING_LIMIT = 3,
    MAPPING_FILE = 5,
    MAPPING_BUILD_ID = 6,
    MAPPING_HAS_FUNCTIONS = 7, /* Then file names, line numbers and inlined calls. */
    MAPPING_HAS_INLINE_FRAMES = 10,
    LOCATION_ID = 1,
    LOCATION_MAPPING = 2,
    LOCATION_ADDRESS = 3,
    LOCATION_LINE = 4,
    LINE_FUNCTION = 1,
    LINE_NUMBER = 2,
    FUNCTION_ID = 1,
    FUNCTION_NAME = 2,
    FUNCTION_FILE = 4
};

static const struct {
    const char *name;
    enum stack_kind kind;
    bool counts;
} sample_types[] = {
    {"contentions", STACKS_WAITERS, true},     {"delay", STACKS_WAITERS, false},
    {"holder_delay", STACKS_HOLDERS, false},   {"condvar_waits", STACKS_CONDVARS, true},
    {"condvar_delay", STACKS_CONDVARS, false}, {"futex_delay", STACKS_FUTEXES, false}};

enum {
    SAMPLE_TYPES = sizeof sample_types / sizeof *sample_types
};

/* Fields may come in any order, so strings and locations are written when they are first met. */
struct writer {
    struct message profile;
    void *strings; /* A tree of struct string. */
    uint64_t string_count;
    /* Trees of the frames whose functions, and whose locations, have been written. */
    void *functions;
    void *locations;
    const struct od_rec_module **mappings; /* An id is an index plus one. */
    size_t mapping_count;
};

struct string {
    char *text;
    uint64_t index;
};

static int by_text(const void *left, const void *right)
{
    return strcmp(((const struct string *)left)->text, ((const struct string *)right)->text);
}

static void free_string(void *node)
{
    free(((struct string *)node)->text);
    free(node);
}

/* Escaped, because pprof prints names to a terminal as they are. */
static uint64_t string_index(struct writer *writer, const char *text)
{
    struct string *string = must(malloc(sizeof *string));
    *string = (struct string){text_escape(text), writer->string_count};
    const struct string *known =
        *(struct string **)must(tsearch(string, &writer->strings, by_text));
    uint64_t index = known->index;
    if (known != string) {
        free_string(string);
        return index;
    }
    put_bytes(&writer->profile, PROFILE_STRING, string->text, strlen(string->text));
    return writer->string_count++;
}

static void put_string(struct writer *writer, struct message *message, unsigned field,
                       const char *text)
{
    put_number(message, field, string_index(writer, text));
}

static int by_id(const void *left, const void *right)
{
    return ORDER(((const struct frame *)left)->id, ((const struct frame *)right)->id);
}

static void keep_frame(void *frame)
{
    (void)frame;
}

static bool is_new(void **tree, const struct frame *frame)
{
    if (tfind(frame, tree, by_id))
        return false;
    must(tsearch(frame, tree, by_id));
    return true;
}

static bool is_same_build(const struct od_rec_module *a, const struct od_rec_module *b)
{
    return a->build_id_size == b->build_id_size && a->start == b->start &&
           memcmp(a->build_id, b->build_id, a->build_id_size) == 0 && strcmp(a->path, b->path) == 0;
}

static uint64_t mapping_id(struct writer *writer, const struct od_rec_module *module)
{
    for (size_t i = 0; i < writer->mapping_count; i++)
        if (is_same_build(writer->mappings[i], module))
            return i + 1;
    ARRAY_APPEND(writer->mappings, writer->mapping_count, module);
    char build_id[BUILD_ID_TEXT_SIZE];
    struct message mapping = {0};
    put_number(&mapping, MAPPING_ID, writer->mapping_count);
    put_number(&mapping, MAPPING_START, module->start);
    /* Of a module that only a futex's sample names, just the file's own addresses are known. */
    put_number(&mapping, MAPPING_LIMIT, module->end ? module->end : UINT32_MAX);
    put_string(writer, &mapping, MAPPING_FILE, module->path);
    put_string(writer, &mapping, MAPPING_BUILD_ID, build_id_text(module, build_id));
    /* Or pprof goes looking for the binary. */
    for (unsigned field = MAPPING_HAS_FUNCTIONS; field <= MAPPING_HAS_INLINE_FRAMES; field++)
        put_number(&mapping, field, true);
    put_message(&writer->profile, PROFILE_MAPPING, &mapping);
    return writer->mapping_count;
}

/* Each frame has a function of its own; pprof merges them by name. */
static void put_line(struct writer *writer, struct message *location, const struct frame *frame)
{
    struct message part = {0};
    if (is_new(&writer->functions, frame)) {
        put_number(&part, FUNCTION_ID, frame->id + 1);
        put_string(writer, &part, FUNCTION_NAME, frame->function);
        put_string(writer, &part, FUNCTION_FILE, frame->file ? frame->file : "");
        put_message(&writer->profile, PROFILE_FUNCTION, &part);
    }
    put_number(&part, LINE_FUNCTION, frame->id + 1);
    put_number(&part, LINE_NUMBER, frame->line);
    put_message(location, LOCATION_LINE, &part);
}

/* The frames are those of one address. */
static uint64_t location_id(struct writer *writer, const struct frame *const *frames, size_t count)
{
    const struct frame *first = frames[0];
    if (!is_new(&writer->locations, first))
        return first->id + 1;
    struct message location = {0};
    put_number(&location, LOCATION_ID, first->id + 1);
    if (first->module)
        put_number(&location, LOCATION_MAPPING, mapping_id(writer, first->mapping));
    put_number(&location, LOCATION_ADDRESS,
               first->offset + (first->module ? first->mapping->bias : 0));
    for (size_t i = 0; i < count; i++)
        put_line(writer, &location, frames[i]);
    put_message(&writer->profile, PROFILE_LOCATION, &location);
    return first->id + 1;
}

/* pprof ranks by the innermost frame, so that must not be a wrapper. */
static void put_locations(struct writer *writer, struct message *ids, struct stack whole)
{
    static const struct frame unknown = {.function = UNKNOWN_STACK};
    struct stack stack = past_wrappers(whole);
    for (size_t first = 0, i = 0; i < stack.depth; i++) {
        if (stack.frames[i]->inlined)
            continue;
        put_varint(ids, location_id(writer, &stack.frames[first], i + 1 - first));
        first = i + 1;
    }
    if (!stack.depth)
        put_varint(ids, location_id(writer, (const struct frame *[]){&unknown}, 1));
}

static void put_label(struct writer *writer, struct message *sample, const char *key,
                      const char *text)
{
    struct message label = {0};
    put_string(writer, &label, LABEL_KEY, key);
    put_string(writer, &label, LABEL_TEXT, text);
    put_message(sample, SAMPLE_LABEL, &label);
}

/* The key and text are of a second label. */
static void put_sample(struct writer *writer, const char *lock, const char *key, const char *text,
                       const struct blame *blame, enum stack_kind kind)
{
    struct message sample = {0}, part = {0};
    put_locations(writer, &part, blame->stack);
    put_message(&sample, SAMPLE_LOCATIONS, &part);
    for (size_t i = 0; i < SAMPLE_TYPES; i++) {
        uint64_t value = sample_types[i].counts ? blame->count : blame->wait_ns;
        put_varint(&part, sample_types[i].kind == kind ? value : 0);
    }
    put_message(&sample, SAMPLE_VALUES, &part);
    put_label(writer, &sample, "lock", lock);
    put_label(writer, &sample, key, text);
    if (blame->mode)
        put_label(writer, &sample, "mode", mode_name(blame->mode));
    put_message(&writer->profile, PROFILE_SAMPLE, &sample);
}

static void put_futexes(struct writer *writer, const struct futexes *futexes,
                        const struct view *view)
{
    for (size_t i = 0; i < rows_shown(futexes->count, view, SIZE_MAX); i++) {
        const struct futex *futex = &futexes->items[i];
        for (size_t j = 0; j < futex->thread_count; j++) {
            const struct blames *calls = &futex->threads[j].calls;
            char *thread = describe_thread(&futex->threads[j]);
            for (size_t k = 0; k < calls->count; k++)
                put_sample(writer, futex->name, "thread", thread, &calls->items[k], STACKS_FUTEXES);
            free(thread);
        }
    }
    if (!futexes->count)
        return;
    char *note = describe_futexes(futexes), *comment = text_format("futex_delay: %s", note);
    put_string(writer, &writer->profile, PROFILE_COMMENT, comment);
    free(comment);
    free(note);
}

static void put_preamble(struct writer *writer, const struct profile *profile,
                         const struct view *view)
{
    const struct recording *first = &profile->set->files[0];
    struct message part = {0}, *whole = &writer->profile;
    string_index(writer, ""); /* The table must begin with it. */
    for (size_t i = 0; i < SAMPLE_TYPES; i++) {
        put_string(writer, &part, TYPE_NAME, sample_types[i].name);
        put_string(writer, &part, TYPE_UNIT, sample_types[i].counts ? "count" : "nanoseconds");
        put_message(whole, PROFILE_SAMPLE_TYPE, &part);
        if (sample_types[i].kind == view->stacks && !sample_types[i].counts)
            put_string(writer, whole, PROFILE_DEFAULT_TYPE, sample_types[i].name);
    }
    /* pprof takes the first mapping for the program, which a launcher such as timeout is not. */
    const struct recording *program = first;
    const struct ranking *worst = profile->lists;
    while (!worst->count && worst < profile->lists + LISTS - 1)
        worst++;
    for (size_t i = 0; worst->count && i < profile->set->file_count; i++)
        if (profile->set->files[i].pid == worst->locks[0].pid)
            program = &profile->set->files[i];
    mapping_id(writer, &program->modules[program->count[OD_REC_MODULES] > 1]);
    put_number(whole, PROFILE_TIME, first->start_unix_ns);
    put_number(whole, PROFILE_DURATION, profile->duration_ns);
    for (size_t i = 0; i < profile->warning_count; i++)
        put_string(writer, whole, PROFILE_COMMENT, profile->warnings[i]);
}

static void write_gzip(FILE *stream, const struct message *message)
{
    enum {
        WINDOW_WITH_GZIP_HEADER = MAX_WBITS + 16
    };
    z_stream zip = {.next_in = message->bytes};
    if (deflateInit2(&zip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, WINDOW_WITH_GZIP_HEADER,
                     MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        out_of_memory();
    unsigned char chunk[16384];
    for (int status = Z_OK; status == Z_OK;) {
        size_t left = message->size - (size_t)(zip.next_in - message->bytes);
        zip.avail_in = left < sizeof chunk ? (uInt)left : sizeof chunk;
        zip.next_out = chunk;
        zip.avail_out = sizeof chunk;
        status = deflate(&zip, zip.avail_in == left ? Z_FINISH : Z_NO_FLUSH);
        fwrite(chunk, 1, sizeof chunk - zip.avail_out, stream);
    }
    deflateEnd(&zip);
}

void write_pprof(FILE *stream, const struct profile *profile, const struct view *view)
{
    struct writer writer = {0};
    put_preamble(&writer, profile, view);
    for (enum stack_kind kind = STACKS_WAITERS; kind <= STACKS_CONDVARS; kind++) {
        struct ranking ranking = exported(profile, view, kind);
        for (size_t i = 0; i < ranking.count; i++) {
            const struct blames *blames = blames_for(&ranking.locks[i], kind);
            for (size_t j = 0; j < blames->count; j++)
                put_sample(&writer, ranking.locks[i].name, "kind",
                           kind_name(ranking.locks[i].kind, false), &blames->items[j], kind);
        }
        free(ranking.locks);
    }
    put_futexes(&writer, &profile->futexes, view);
    write_gzip(stream, &writer.profile);
    free(writer.profile.bytes);
    tdestroy(writer.strings, free_string);
    tdestroy(writer.functions, keep_frame);
    tdestroy(writer.locations, keep_frame);
    free(writer.mappings);
}
