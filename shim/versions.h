/* The names of glibc's symbol versions on this processor. */
#ifndef ONDECK_SHIM_VERSIONS_H
#define ONDECK_SHIM_VERSIONS_H

#ifdef __x86_64__
#define OD_HAS_OLD_CONDVARS 1
#define OD_V_BASE "GLIBC_2.2.5"
#define OD_V_COND "GLIBC_2.3.2"
#define OD_V_CEILING "GLIBC_2.4"
#define OD_V_CONSISTENT "GLIBC_2.12"
#define OD_V_AUXVAL "GLIBC_2.16"
#else
#define OD_HAS_OLD_CONDVARS 0
#define OD_V_BASE "GLIBC_2.17"
#define OD_V_COND OD_V_BASE
#define OD_V_CEILING OD_V_BASE
#define OD_V_CONSISTENT OD_V_BASE
#define OD_V_AUXVAL OD_V_BASE
#endif

#define OD_V_GETTIME "GLIBC_2.17"
#define OD_V_C11 "GLIBC_2.28"
#define OD_V_CLOCK "GLIBC_2.30"
#define OD_V_MERGED "GLIBC_2.34" /* When libpthread became part of libc. */

#endif
