/*
 * Watches dlopen for RTLD_DEEPBIND. The wrapper ends in a jump, which C cannot promise: glibc
 * takes the search path, $ORIGIN and the namespace from the return address.
 */
#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>

#include "preload/library/deepbind.h"
#include "shim/versions.h"

/* Returns the dlopen to go on to. */
void *od_before_dlopen(const char *path, int flags);

__attribute__((used)) void *od_before_dlopen(const char *path, int flags)
{
    static void *_Atomic next_dlopen;
    (void)path;
    int saved_errno = errno;
    if (!atomic_load(&next_dlopen))
        atomic_store(&next_dlopen, dlsym(RTLD_NEXT, "dlopen"));
    if (flags & RTLD_DEEPBIND)
        od_redirect_libc();
    errno = saved_errno;
    return atomic_load(&next_dlopen);
}

#ifdef __x86_64__
#define WRAPPER                                                                                    \
    "endbr64\n"                                                                                    \
    "sub $24, %rsp\n"                                                                              \
    ".cfi_adjust_cfa_offset 24\n"                                                                  \
    "mov %rdi, (%rsp)\n"                                                                           \
    "mov %rsi, 8(%rsp)\n"                                                                          \
    "call od_before_dlopen\n"                                                                      \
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
    "bl od_before_dlopen\n"                                                                        \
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
