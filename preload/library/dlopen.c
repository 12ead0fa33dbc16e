/*
 * dlopen is a released symbol, and only goes on to the next one. It ends in a jump, which C cannot
 * promise: glibc takes the search path, $ORIGIN and the namespace from the return address.
 */
#include "shim/glibc.h"
#include "shim/module.h"

/* As RTLD_NEXT would, if no wrapper of dlsym could change whom that is relative to. */
static void *find_next(void)
{
    const struct link_map *module = od_own_module_at_any_cost();
    while (module && (module = module->l_next)) {
        struct od_symbols symbols;
        od_symbols_read(&symbols, module);
        void *found = od_symbol_address(&symbols, "dlopen", NULL);
        if (found)
            return found;
    }
    return OD_GLIBC(dlopen);
}

void *od_next_dlopen(void);

__attribute__((used)) void *od_next_dlopen(void)
{
    static void *_Atomic next;
    if (!atomic_load(&next))
        atomic_store(&next, find_next());
    return atomic_load(&next);
}

#ifdef __x86_64__
#define WRAPPER                                                                                    \
    "endbr64\n"                                                                                    \
    "sub $24, %rsp\n"                                                                              \
    ".cfi_adjust_cfa_offset 24\n"                                                                  \
    "mov %rdi, (%rsp)\n"                                                                           \
    "mov %rsi, 8(%rsp)\n"                                                                          \
    "call od_next_dlopen\n"                                                                        \
    "mov (%rsp), %rdi\n"                                                                           \
    "mov 8(%rsp), %rsi\n"                                                                          \
    "add $24, %rsp\n"                                                                              \
    ".cfi_adjust_cfa_offset -24\n"                                                                 \
    "jmp *%rax\n"
#else
#define WRAPPER                                                                                    \
    "hint 34\n" /* bti c */                                                                        \
    "stp x29, x30, [sp, -32]!\n"                                                                   \
    ".cfi_adjust_cfa_offset 32\n"                                                                  \
    ".cfi_rel_offset x30, 8\n"                                                                     \
    "stp x0, x1, [sp, 16]\n"                                                                       \
    "bl od_next_dlopen\n"                                                                          \
    "mov x16, x0\n"                                                                                \
    "ldp x0, x1, [sp, 16]\n"                                                                       \
    "ldp x29, x30, [sp], 32\n"                                                                     \
    ".cfi_adjust_cfa_offset -32\n"                                                                 \
    ".cfi_restore x30\n"                                                                           \
    "br x16\n"
#endif

__asm__(".pushsection .text\n"
        ".p2align 4\n"
        ".globl od_entry_dlopen\n"
        ".type od_entry_dlopen, %function\n"
        "od_entry_dlopen:\n"
        ".cfi_startproc\n" WRAPPER ".cfi_endproc\n"
        ".size od_entry_dlopen, . - od_entry_dlopen\n"
        ".symver od_entry_dlopen, dlopen@" OD_V_BASE "\n"
        ".symver od_entry_dlopen, dlopen@@" OD_V_MERGED "\n"
        ".popsection\n");
