#include "preload/recorder/stack/modules.h"

#include <string.h>
#include <sys/auxv.h>

#include "preload/recorder/file.h"
#include "preload/recorder/index.h"
#include "preload/recorder/system.h"

/* Tells apart the objects that dlclose and dlopen put at one address. */
static uint64_t fingerprint(const struct od_object *object)
{
    uint64_t id;
    memcpy(&id, object->build_id, sizeof id);
    uint64_t hash = od_mix(od_mix(od_mix(OD_INDEX_MODULE, object->start), object->end), id);
    for (const char *c = object->name; object->build_id_size == 0 && *c; c++)
        hash = od_mix(hash, (unsigned char)*c);
    return hash;
}

/* The loader's name may be empty, or relative to a directory that the host has left. */
static bool ask_kernel_for_path(const struct od_object *object, char *path, size_t size)
{
    uintptr_t mask = getauxval(AT_PAGESZ) - 1;
    char link[64];
    char *end = stpcpy(link, "/proc/self/map_files/");
    end = od_put_number(end, object->start & ~mask, 16);
    *end++ = '-';
    od_put_number(end, (object->first_segment_end + mask) & ~mask, 16);
    return syscall(SYS_readlinkat, AT_FDCWD, link, path, size) > 0 ||
           (!object->name[0] &&
            syscall(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", path, size) > 0);
}

static void publish(struct od_rec_module *module, const struct od_object *object)
{
    size_t room = sizeof module->path - 1;
    if (object->name[0] == '/' || !ask_kernel_for_path(object, module->path, room)) {
        const char *name = object->name[0] ? object->name : (const char *)getauxval(AT_EXECFN);
        memcpy(module->path, name, strnlen(name, room));
    }
    module->start = object->start;
    module->bias = object->bias;
    module->build_id_size = object->build_id_size;
    memcpy(module->build_id, object->build_id, sizeof module->build_id);
    atomic_store_explicit(&module->end, object->end, memory_order_release);
}

uint32_t od_module_at(uintptr_t address, struct od_object *object)
{
    if (!od_loader_find(address, object))
        return 0;
    uint64_t hash = fingerprint(object);
    uint32_t id = od_index_find(hash);
    if (id == 0 && (id = od_file_append(OD_REC_MODULES, 1)) != 0) {
        publish(od_entry(OD_REC_MODULES, id), object);
        od_index_add(hash, id);
    }
    return id;
}

void od_modules_begin(void)
{
    struct od_object program;
    od_module_at(getauxval(AT_ENTRY), &program);
}
