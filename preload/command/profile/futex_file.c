#include "preload/command/profile/futex_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/futex/file.h"

/* Keeps the key of the first value that was wrong. */
struct reader {
    struct futex_file *file;
    const char *fault;
};

static void require(struct reader *reader, bool holds, const char *key)
{
    if (!holds && !reader->fault)
        reader->fault = key;
}

static uint64_t checked_number(struct reader *reader, const json_t *value, uint64_t most,
                               const char *key)
{
    bool valid = json_is_integer(value) && (uint64_t)json_integer_value(value) <= most;
    require(reader, valid, key);
    return valid ? (uint64_t)json_integer_value(value) : 0;
}

static uint64_t number_at(struct reader *reader, const json_t *object, const char *key)
{
    return checked_number(reader, json_object_get(object, key), INT64_MAX, key);
}

static uint32_t id_at(struct reader *reader, const json_t *object, const char *key)
{
    return (uint32_t)checked_number(reader, json_object_get(object, key), UINT32_MAX, key);
}

static const char *text_at(struct reader *reader, const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    require(reader, text, key);
    return text ? text : "";
}

static uint64_t place_at(struct reader *reader, const json_t *object, const char *key)
{
    const json_t *pair = json_object_get(object, key);
    uint64_t module =
        checked_number(reader, json_array_get(pair, 0), reader->file->module_count - 1, key);
    return od_rec_frame((uint32_t)module,
                        checked_number(reader, json_array_get(pair, 1), INT64_MAX, key));
}

static void read_module(struct reader *reader, const json_t *object, struct od_rec_module *module)
{
    snprintf(module->path, sizeof module->path, "%s", text_at(reader, object, "path"));
    const char *hex = text_at(reader, object, "build_id");
    size_t length = strspn(hex, "0123456789abcdef");
    require(reader, !hex[length] && length % 2 == 0 && length / 2 <= sizeof module->build_id,
            "build_id");
    for (; !reader->fault && *hex; hex += 2)
        module->build_id[module->build_id_size++] =
            (uint8_t)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
}

static void read_lists(struct reader *reader)
{
    struct futex_file *file = reader->file;
    const json_t *modules = json_object_get(file->root, "modules"),
                 *waits = json_object_get(file->root, "waits");
    require(reader, json_is_array(modules) && json_array_size(modules) <= FUTEX_MOST_MODULES,
            "modules");
    require(reader, json_is_array(waits), "waits");
    if (reader->fault)
        return;
    file->module_count = (uint32_t)json_array_size(modules) + 1;
    file->modules = must(calloc(file->module_count, sizeof *file->modules));
    for (uint32_t id = 1; id < file->module_count; id++)
        read_module(reader, json_array_get(modules, id - 1), &file->modules[id]);
    file->wait_count = json_array_size(waits);
    file->waits = must(calloc(file->wait_count + 1, sizeof *file->waits));
    for (size_t i = 0; i < file->wait_count; i++) {
        const json_t *wait = json_array_get(waits, i);
        file->waits[i] = (struct sampled_wait){.pid = id_at(reader, wait, "pid"),
                                               .tid = id_at(reader, wait, "tid"),
                                               .thread = text_at(reader, wait, "thread"),
                                               .address = number_at(reader, wait, "address"),
                                               .wait_ns = number_at(reader, wait, "wait_ns"),
                                               .samples = number_at(reader, wait, "samples"),
                                               .word = place_at(reader, wait, "word"),
                                               .pc = place_at(reader, wait, "pc"),
                                               .stack_top = place_at(reader, wait, "stack_top")};
    }
}

char *futex_file_load(struct futex_file *file, const char *path)
{
    *file = (struct futex_file){0};
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT || errno == ENOTDIR ? NULL : text_format("%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return text_format("it is not a regular file");
    json_error_t error;
    file->root = json_load_file(path, 0, &error);
    if (!file->root)
        return text_format("%s", error.text);

    struct reader reader = {file, NULL};
    if (number_at(&reader, file->root, "version") > FUTEX_FILE_VERSION)
        return text_format("it is from a newer OnDeck");
    file->command = text_at(&reader, file->root, "command");
    file->start_unix_ns = number_at(&reader, file->root, "start_unix_ns");
    file->sweeps = number_at(&reader, file->root, "sweeps");
    file->watched_ns = number_at(&reader, file->root, "watched_ns");
    file->other_ns = number_at(&reader, file->root, "other_ns");
    const json_t *refused = json_object_get(file->root, "refused");
    if (refused) {
        file->refused_count = number_at(&reader, refused, "count");
        file->refused_pid = number_at(&reader, refused, "pid");
        file->refused_name = text_at(&reader, refused, "name");
        file->refused_cause = text_at(&reader, refused, "cause");
    }
    read_lists(&reader);
    return reader.fault ? text_format("corrupt: '%s' is missing or out of range", reader.fault)
                        : NULL;
}

void futex_file_free(struct futex_file *file)
{
    json_decref(file->root);
    free(file->modules);
    free(file->waits);
}
