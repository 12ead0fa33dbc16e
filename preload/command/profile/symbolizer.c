#include "preload/command/profile/symbolizer.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/demangle.h"
#include "preload/command/profile/idioms.h"
#include "preload/command/profile/image.h"
#include "preload/command/profile/perf_map.h"
#include "preload/command/profile/pool.h"

/* One build of a module, whichever processes loaded it; or one process's code outside every module.
 */
struct build {
    struct od_rec_module module;
    bool stale;
    uint32_t pid; /* Zero for a module. */
    struct perf_map *perf_map;
    size_t uses;
    struct image *image; /* NULL if it cannot be used. */
    void *locations;     /* A tree of struct location. */
    void *variables;     /* A tree of struct variable. */
};

/* The frames at one address: several, where calls were inlined. */
struct location {
    uint64_t address;
    size_t count;
    struct frame frames[];
};

struct symbolizer {
    struct search search;
    struct build **stripped;
    size_t stripped_count;
    void *builds; /* A tree of struct build. */
    char **warnings;
    size_t warning_count;
    size_t frame_count;
    struct pool strings;
};

struct symbolizer *symbolizer_new(const char *debug_directory)
{
    struct symbolizer *symbolizer = must(calloc(1, sizeof *symbolizer));
    symbolizer->search.directory = debug_directory ? realpath(debug_directory, NULL) : NULL;
    return symbolizer;
}

void symbolizer_use_servers(struct symbolizer *symbolizer, const char *urls)
{
    symbolizer->search.servers = must(strdup(urls));
}

static void free_build(void *node)
{
    struct build *build = node;
    tdestroy(build->locations, free);
    tdestroy(build->variables, free);
    image_close(build->image);
    perf_map_close(build->perf_map);
    free(build);
}

void symbolizer_free(struct symbolizer *symbolizer)
{
    tdestroy(symbolizer->builds, free_build);
    pool_free(&symbolizer->strings);
    free(symbolizer->warnings);
    free(symbolizer->stripped);
    free(symbolizer->search.directory);
    free(symbolizer->search.servers);
    free(symbolizer);
}

static int by_identity(const void *left, const void *right)
{
    const struct build *a = left, *b = right;
    int order = ORDER(a->module.build_id_size, b->module.build_id_size);
    if (!order)
        order = memcmp(a->module.build_id, b->module.build_id, a->module.build_id_size);
    if (!order)
        order = strcmp(a->module.path, b->module.path);
    if (!order)
        order = ORDER(a->pid, b->pid);
    return order ? order : ORDER(a->stale, b->stale);
}

static struct build *find_build(struct symbolizer *symbolizer, const struct recording *recording,
                                uint32_t module_id)
{
    const struct od_rec_module *module = &recording->modules[module_id];
    struct build key = {.module = *module,
                        .stale = module_is_stale(recording, module),
                        .pid = module_id ? 0 : recording->pid};
    struct build **found = tfind(&key, &symbolizer->builds, by_identity);
    if (found)
        return *found;

    char *warning = NULL;
    if (module->path[0])
        key.image = image_open(recording, module, &symbolizer->search, &warning);
    else if (key.pid)
        key.perf_map = perf_map_open(recording, symbolizer->search.directory, &warning);
    if (warning)
        ARRAY_APPEND(symbolizer->warnings, symbolizer->warning_count,
                     pool_keep(&symbolizer->strings, warning));
    struct build *build = memcpy(must(malloc(sizeof key)), &key, sizeof key);
    must(tsearch(build, &symbolizer->builds, by_identity));
    if (image_is_stripped(build->image) && strchr(module->path, '/'))
        ARRAY_APPEND(symbolizer->stripped, symbolizer->stripped_count, build);
    return build;
}

static char *name_by_offset(const struct build *build, uint64_t address)
{
    const char *path = build->module.path;
    return text_format("%s%s0x%jx", basename(path), *path ? "+" : "", (uintmax_t)address);
}

static char *source_path(const struct source_call *call)
{
    if (call->file[0] == '/' || !call->directory || call->directory[0] != '/')
        return strdup(call->file);
    return text_format("%s/%s", call->directory, call->file);
}

static struct location *describe(struct symbolizer *symbolizer, const struct build *build,
                                 uint64_t address)
{
    struct source_call calls[MAX_INLINE_DEPTH] = {0};
    size_t count = image_calls(build->image, address, calls);
    count = count ? count : 1;
    /* A symbol's name is the more exact: DWARF does not number lambdas. */
    uint64_t offset = 0;
    const char *symbol = image_symbol(build->image, address, &offset);
    const char *compiled = perf_map_name(build->perf_map, address);
    if (symbol || compiled) {
        free(calls[count - 1].function);
        calls[count - 1].function = symbol ? demangle(symbol) : must(strdup(compiled));
    }

    struct location *location = must(malloc(sizeof *location + count * sizeof(struct frame)));
    location->address = address;
    location->count = count;
    for (size_t i = 0; i < count; i++) {
        const struct source_call *call = &calls[i];
        bool named = call->function, placed = call->file && call->line;
        char *function = named ? call->function : name_by_offset(build, address);
        location->frames[i] = (struct frame){
            .function = pool_keep(&symbolizer->strings, function),
            .file = placed ? pool_keep(&symbolizer->strings, source_path(call)) : NULL,
            .module = build->module.path[0] ? build->module.path : NULL,
            .mapping = &build->module,
            .offset = address,
            .line = placed ? call->line : 0,
            .named = named,
            .inlined = i + 1 < count,
            .wrapper = named && names_a_wrapper(function),
            .maker = named && names_a_maker(function),
            .id = ++symbolizer->frame_count};
    }
    return location;
}

static int by_address(const void *left, const void *right)
{
    const struct location *a = left, *b = right;
    return ORDER(a->address, b->address);
}

void symbolize_frame(struct stack *stack, struct symbolizer *symbolizer,
                     const struct recording *recording, uint64_t frame)
{
    struct build *build = find_build(symbolizer, recording, od_rec_frame_module(frame));
    build->uses++;
    struct location key = {.address = od_rec_frame_address(frame)};
    struct location **found = tfind(&key, &build->locations, by_address);
    if (!found)
        found =
            must(tsearch(describe(symbolizer, build, key.address), &build->locations, by_address));
    for (size_t i = 0; i < (*found)->count; i++)
        ARRAY_APPEND(stack->frames, stack->depth, &(*found)->frames[i]);
}

struct stack symbolize_stack(struct symbolizer *symbolizer, const struct recording *recording,
                             uint32_t stack_id, uint64_t pc)
{
    struct stack stack = {0};
    const struct od_rec_stack *recorded = &recording->stacks[stack_id];
    for (uint32_t i = 0; i < recorded->depth; i++)
        symbolize_frame(&stack, symbolizer, recording,
                        recording->frames[recorded->first_frame + i]);
    if (!stack.depth && pc)
        symbolize_frame(&stack, symbolizer, recording, recording_frame_at(recording, pc));
    return stack;
}

static int by_start(const void *left, const void *right)
{
    const struct variable *a = left, *b = right;
    return ORDER(a->start, b->start);
}

struct variable symbolize_variable(struct symbolizer *symbolizer, const struct recording *recording,
                                   uint32_t module_id, uint64_t address)
{
    struct build *build = find_build(symbolizer, recording, module_id);
    build->uses++;
    uint64_t in_file = address - recording->modules[module_id].bias, offset = 0;
    const char *symbol = image_symbol(build->image, in_file, &offset);
    struct variable variable = {.start = in_file - offset};
    if (!symbol)
        return variable;
    struct variable **found = tfind(&variable, &build->variables, by_start);
    if (found) {
        variable = **found;
    } else {
        variable.symbol = pool_keep(&symbolizer->strings, demangle(symbol));
        variable.file = image_symbol_file(build->image, in_file, &variable.ambiguous);
        must(tsearch(memcpy(must(malloc(sizeof variable)), &variable, sizeof variable),
                     &build->variables, by_start));
    }
    variable.offset = offset;
    return variable;
}

size_t symbolizer_warnings(const struct symbolizer *symbolizer, char *const **warnings)
{
    *warnings = symbolizer->warnings;
    return symbolizer->warning_count;
}

static int most_used_first(const void *left, const void *right)
{
    const struct build *a = *(struct build *const *)left, *b = *(struct build *const *)right;
    return a->uses != b->uses ? ORDER(b->uses, a->uses) : by_identity(a, b);
}

char *symbolizer_hint(const struct symbolizer *symbolizer)
{
    enum {
        LISTED = 3
    };
    size_t count = symbolizer->stripped_count, size = 0;
    if (!count)
        return NULL;
    qsort(symbolizer->stripped, count, sizeof(struct build *), most_used_first);
    char *hint = NULL;
    FILE *stream = must(open_memstream(&hint, &size));
    for (size_t i = 0; i < count && i < LISTED; i++)
        fprintf(stream, "%s%s",
                i == 0           ? ""
                : i + 1 == count ? " and "
                                 : ", ",
                basename(symbolizer->stripped[i]->module.path));
    if (count > LISTED)
        fprintf(stream, " and %zu more", count - LISTED);
    fprintf(stream,
            " %s stripped. For names and source lines, install %s -dbgsym package%s, or give "
            "--debug-dir%s, and report again: the recording can stay.",
            count == 1 ? "is" : "are", count == 1 ? "its" : "their", count == 1 ? "" : "s",
            symbolizer->search.servers ? "" : " or --debuginfod");
    fclose(stream);
    return hint;
}
