/* USDT probes of the provider "ondeck". Each is one no-op instruction until a tracer attaches. */
#ifndef ONDECK_CORE_PLATFORM_PROBE_H
#define ONDECK_CORE_PLATFORM_PROBE_H

#if __has_include(<sys/sdt.h>)
#include <sys/sdt.h>
#define OD_PROBE(name, address) STAP_PROBE1(ondeck, name, address)
#else
#define OD_PROBE(name, address) ((void)(address))
#endif

#endif
