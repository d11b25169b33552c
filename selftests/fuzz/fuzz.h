/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FUZZ_H
#define _SEG6EXT_FUZZ_H

#include <net/ip6_fib.h>

#include "endpoint/process.h"
#include "headend/head.h"

/* From the C library. */
void *malloc(size_t size);
void *calloc(size_t n, size_t size);
void free(void *memory);
void __asan_poison_memory_region(const void *start, size_t size);

#define must(condition) do { if (!(condition)) __builtin_trap(); } while (0)

extern struct net fuzz_net;
extern struct net_device fuzz_dev;

void fuzz_init(void);
struct lwtunnel_state *fuzz_build(const struct seg6ext_lwt_ops *ops, const void *words, size_t len,
				  int prefix_len);

#endif
