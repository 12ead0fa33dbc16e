#include "preload/command/profile/image.h"

#include <elfutils/libdwelf.h>
#include <elfutils/libdwfl.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/profile/debuginfod.h"
#include "preload/command/profile/ranges.h"

#define SYSTEM_DEBUG_DIRECTORY "/usr/lib/debug"

enum {
    MAX_CANDIDATES = 6
};

struct image {
    Dwfl_Callbacks callbacks; /* libdw keeps a pointer to these, and they one to debug_path. */
    char *debug_path;
    Dwfl *session;
    Dwfl_Module *module;
    struct ranges symbols; /* Each value is an index in the symbol table. */
    struct debug_info *info;
    Dwarf_Addr info_bias;
    bool has_locals;
};

bool module_is_stale(const struct recording *recording, const struct od_rec_module *module)
{
    struct stat file;
    if (module->build_id_size || stat(module->path, &file) != 0)
        return false;
    uint64_t written = (uint64_t)file.st_mtim.tv_sec * 1000000000 + (uint64_t)file.st_mtim.tv_nsec;
    return written > recording->start_unix_ns + (recording->end_ns - recording->start_ns);
}

static bool build_id_matches(int file, const struct od_rec_module *module)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(file, ELF_C_READ_MMAP, NULL);
    const void *id = NULL;
    ssize_t size = elf && elf_kind(elf) == ELF_K_ELF ? dwelf_elf_gnu_build_id(elf, &id) : -1;
    /* The recorder keeps only the start of a longer one. */
    if (size > (ssize_t)sizeof module->build_id)
        size = sizeof module->build_id;
    bool matches = size == (ssize_t)module->build_id_size &&
                   (size == 0 || memcmp(id, module->build_id, (size_t)size) == 0);
    elf_end(elf);
    return matches;
}

/* The file, or -1 and the cause. */
static int open_build(const char *path, const struct od_rec_module *module, const char **cause)
{
    /* The path comes from the recording, and merely opening a device can have an effect. */
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        *cause = "it is not a regular file";
        return -1;
    }
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file < 0) {
        *cause = strerror(errno);
    } else if (!build_id_matches(file, module)) {
        *cause = "it has changed since it was recorded (its build ID differs)";
        close(file);
        return -1;
    }
    return file;
}

const char *build_id_text(const struct od_rec_module *module, char text[BUILD_ID_TEXT_SIZE])
{
    text[0] = '\0';
    for (size_t i = 0; i < module->build_id_size; i++)
        snprintf(text + 2 * i, 3, "%02x", module->build_id[i]);
    return text;
}

static char *debug_file_path(const char *directory, const struct od_rec_module *module)
{
    char hex[BUILD_ID_TEXT_SIZE] = {0};
    build_id_text(module, hex);
    return text_format("%s/.build-id/%.2s/%s.debug", directory, hex, hex + 2);
}

/* Where the build may be. Only a build ID can vouch for a file in another place. */
static size_t list_candidates(const struct recording *recording, const struct od_rec_module *module,
                              const char *debug_directory, char *paths[MAX_CANDIDATES])
{
    size_t count = 0;
    if (debug_directory && module->build_id_size) {
        paths[count++] = debug_file_path(debug_directory, module);
        paths[count++] = text_format("%s/%s", debug_directory, basename(module->path));
    }
    paths[count++] = must(strdup(module->path));
    if (!module->build_id_size)
        return count;
    if (recording->running) {
        paths[count++] = text_format("/proc/%u/root%s", recording->pid, module->path);
        paths[count++] = text_format("/proc/%u/exe", recording->pid);
    }
    paths[count++] = debug_file_path(SYSTEM_DEBUG_DIRECTORY, module);
    return count;
}

/* Of several names for one address, prefers the public one: malloc to __libc_malloc. */
static int rank_of(const char *name, const GElf_Sym *symbol)
{
    int underscores = strncmp(name, "_Z", 2) == 0 ? 0 : (int)strspn(name, "_");
    return (GELF_ST_BIND(symbol->st_info) != STB_LOCAL) - 2 * underscores;
}

static void index_symbols(struct image *image)
{
    int count = dwfl_module_getsymtab(image->module);
    for (int i = 1; i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr address = 0;
        GElf_Word section = SHN_UNDEF;
        const char *name =
            dwfl_module_getsym_info(image->module, i, &symbol, &address, &section, NULL, NULL);
        image->has_locals |= name && GELF_ST_BIND(symbol.st_info) == STB_LOCAL && symbol.st_size;
        /* A symbol names only what its size covers: in stripped code, the nearest is a lie. */
        if (name && *name && section != SHN_UNDEF && GELF_ST_TYPE(symbol.st_info) != STT_TLS)
            ranges_add(&image->symbols, address, address + symbol.st_size, (uint64_t)i,
                       rank_of(name, &symbol));
    }
    ranges_sort(&image->symbols);
}

/* Takes over the file. */
static struct image *load(int file, const char *path, const char *debug_directory)
{
    struct image *image = must(calloc(1, sizeof *image));
    image->debug_path =
        text_format(":.debug:%s:" SYSTEM_DEBUG_DIRECTORY, debug_directory ? debug_directory : "");
    image->callbacks = (Dwfl_Callbacks){.find_debuginfo = dwfl_standard_find_debuginfo,
                                        .section_address = dwfl_offline_section_address,
                                        .debuginfo_path = &image->debug_path};
    image->session = must(dwfl_begin(&image->callbacks));
    /* With no bias, the module's addresses are the ELF file's own. */
    image->module = dwfl_report_elf(image->session, path, path, file, 0, true);
    dwfl_report_end(image->session, NULL, NULL);
    if (!image->module) {
        close(file);
        image_close(image);
        return NULL;
    }
    Dwarf *dwarf = dwfl_module_getdwarf(image->module, &image->info_bias);
    image->info = dwarf ? debug_info_new(dwarf) : NULL;
    index_symbols(image);
    return image;
}

static struct image *fetch(const struct od_rec_module *module, const struct search *search,
                           char **warning)
{
    char *path = NULL;
    setenv(DEBUGINFOD_VARIABLE, search->servers, 1);
    int file = debuginfod_fetch(module, &path);
    struct image *image = NULL;
    if (file >= 0 && build_id_matches(file, module))
        image = load(file, path, search->directory);
    else if (file >= 0)
        close(file);
    unsetenv(DEBUGINFOD_VARIABLE);
    if (!image)
        *warning = text_format("debuginfod gave no debug file for '%s': %s", module->path,
                               file == -ENOENT ? "no server has one"
                               : file < 0      ? strerror(-file)
                                               : "it sent one of another build");
    free(path);
    return image;
}

static struct image *open_local(const struct recording *recording,
                                const struct od_rec_module *module, const char *debug_directory,
                                char **warning)
{
    const char *cause = "it has no build ID, and has been written since it was recorded";
    char *paths[MAX_CANDIDATES];
    size_t count = module_is_stale(recording, module)
                       ? 0
                       : list_candidates(recording, module, debug_directory, paths);
    struct image *image = NULL;
    for (size_t i = 0; i < count; i++) {
        const char *failure = "it is not a valid ELF file";
        int file = image ? -1 : open_build(paths[i], module, &failure);
        if (file >= 0)
            image = load(file, paths[i], debug_directory);
        if (strcmp(paths[i], module->path) == 0)
            cause = failure;
        free(paths[i]);
    }
    /* A name without a slash, such as the vDSO's, was never a file. */
    if (!image && strchr(module->path, '/'))
        *warning = text_format("showing offsets, not names, for '%s': %s", module->path, cause);
    return image;
}

struct image *image_open(const struct recording *recording, const struct od_rec_module *module,
                         const struct search *search, char **warning)
{
    unsetenv(DEBUGINFOD_VARIABLE);
    struct image *image = open_local(recording, module, search->directory, warning);
    if (!search->servers || !module->build_id_size || (image ? image->info != NULL : !*warning))
        return image;
    char *failure = NULL;
    struct image *fetched = fetch(module, search, &failure);
    if (!fetched && *warning) {
        free(failure);
        return NULL;
    }
    free(*warning);
    *warning = failure;
    if (fetched)
        image_close(image);
    return fetched ? fetched : image;
}

bool image_is_stripped(const struct image *image)
{
    return image && !image->info && !image->has_locals;
}

void image_close(struct image *image)
{
    if (!image)
        return;
    debug_info_free(image->info);
    dwfl_end(image->session);
    free(image->symbols.items);
    free(image->debug_path);
    free(image);
}

static const char *symbol_at(const struct image *image, int index, GElf_Sym *symbol)
{
    GElf_Addr start = 0;
    return dwfl_module_getsym_info(image->module, index, symbol, &start, NULL, NULL, NULL);
}

const char *image_symbol(const struct image *image, uint64_t address, uint64_t *offset)
{
    const struct range *range = image ? ranges_find(&image->symbols, address) : NULL;
    if (!range)
        return NULL;
    GElf_Sym symbol;
    *offset = address - range->start;
    return symbol_at(image, (int)range->value, &symbol);
}

/* What follows a dot is the compiler's: "lock.0". */
static bool has_namesake(const struct image *image, const struct range *own, const char *name)
{
    size_t length = strcspn(name, ".");
    for (size_t i = 0; i < image->symbols.count; i++) {
        GElf_Sym symbol;
        const struct range *range = &image->symbols.items[i];
        const char *other = symbol_at(image, (int)range->value, &symbol);
        if (other && range->start != own->start && GELF_ST_TYPE(symbol.st_info) == STT_OBJECT &&
            strncmp(name, other, length) == 0 && strcspn(other, ".") == length)
            return true;
    }
    return false;
}

const char *image_symbol_file(const struct image *image, uint64_t address, bool *ambiguous)
{
    GElf_Sym symbol;
    const struct range *range = image ? ranges_find(&image->symbols, address) : NULL;
    const char *name = range ? symbol_at(image, (int)range->value, &symbol) : NULL;
    if (!name || GELF_ST_BIND(symbol.st_info) != STB_LOCAL)
        return NULL;
    /* A file's local symbols follow its own symbol. */
    for (int i = (int)range->value - 1; i > 0; i--) {
        const char *file = symbol_at(image, i, &symbol);
        if (!file || GELF_ST_TYPE(symbol.st_info) != STT_FILE)
            continue;
        /* Link-time optimisation leaves no source file's name. */
        const char *suffix = strrchr(file, '.');
        if (!suffix || strcmp(suffix, ".o") == 0)
            return NULL;
        *ambiguous = has_namesake(image, range, name);
        return file;
    }
    return NULL;
}

size_t image_calls(struct image *image, uint64_t address,
                   struct source_call calls[MAX_INLINE_DEPTH])
{
    return image && image->info ? debug_info_calls(image->info, address - image->info_bias, calls)
                                : 0;
}
