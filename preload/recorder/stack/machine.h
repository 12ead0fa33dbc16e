/* What unwinding needs from the processor. */
#ifndef ONDECK_PRELOAD_RECORDER_STACK_MACHINE_H
#define ONDECK_PRELOAD_RECORDER_STACK_MACHINE_H

#include "shim/held.h"

/* Return addresses may carry a signature above these bits. */
#define OD_ADDRESS_MASK ((UINT64_C(1) << 48) - 1)

#if defined(__x86_64__)

#define OD_UNWIND_LIBRARY "libunwind-x86_64.so.8"
#define OD_UNWIND_FP UNW_X86_64_RBP
#define OD_UNWIND_PC UNW_X86_64_RIP

/* The registers of the function that this is written in. */
#define OD_READ_REGISTERS(r)                                                                       \
    __asm__ volatile("mov %%rbp, %2; mov %%rsp, %1; lea 0(%%rip), %0"                              \
                     : "=a"((r).pc), "=c"((r).sp), "=d"((r).fp))

/* Defines `void name(void *argument, void (*function)(void *), void *stack_top)`. */
#define OD_DEFINE_CALL_ON_STACK(name)                                                              \
    __asm__(".pushsection .text; .globl " #name "; .hidden " #name "; " #name ":"                  \
            "push %rbp; mov %rsp, %rbp; mov %rdx, %rsp; call *%rsi; leave; ret; .popsection")

#elif defined(__aarch64__)

#define OD_UNWIND_LIBRARY "libunwind-aarch64.so.8"
#define OD_UNWIND_FP UNW_AARCH64_X29
#define OD_UNWIND_PC UNW_AARCH64_PC

#define OD_READ_REGISTERS(r)                                                                       \
    __asm__ volatile("mov %2, x29; mov %1, sp; adr %0, ."                                          \
                     : "=r"((r).pc), "=r"((r).sp), "=r"((r).fp))

#define OD_DEFINE_CALL_ON_STACK(name)                                                              \
    __asm__(".pushsection .text; .balign 4; .globl " #name "; .hidden " #name "; " #name ":"       \
            "stp x29, x30, [sp, #-16]!; mov x29, sp; mov sp, x2; blr x1;"                          \
            "mov sp, x29; ldp x29, x30, [sp], #16; ret; .popsection")

#else
#error "OnDeck supports x86-64 and aarch64"
#endif

#endif
