/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_BASE_WORDS_H
#define _SEG6EXT_BASE_WORDS_H

#include <net/seg6ext.h>

/* A route must fit in the first buffer of any program's dump, a page or so. */
#define SEG6EXT_MAX_WORDS_SIZE	3400

#define SEG6EXT_TOO_NEW		"; is the seg6ext module older than this program?"

struct fib6_config;

static inline bool seg6ext_is_private(u32 number)
{
	return (number & ~SEG6EXT_NUMBER_MASK) == SEG6EXT_PRIVATE;
}

__printf(2, 3) void seg6ext_warn(const struct seg6ext_cfg *cfg, const char *fmt, ...);

bool seg6ext_has_private_words(const struct nlattr *attrs);
const struct seg6ext_word *seg6ext_word_find(const struct seg6ext_word *words, u16 attr);
int seg6ext_nest_check(const struct seg6ext_cfg *cfg, const char *name, const struct nlattr *nest);
int seg6ext_word_check(const struct seg6ext_cfg *cfg, const struct seg6ext_word *word,
		       const struct nlattr *nest, const struct nlattr *nla);
int seg6ext_words_check(const struct seg6ext_cfg *cfg, const char *name,
			const struct seg6ext_word *words, const struct nlattr *nest);

int seg6ext_lengths_check(const struct seg6ext_cfg *cfg, unsigned int lblen, unsigned int nflen);
int seg6ext_device_check(const struct seg6ext_cfg *cfg, const struct fib6_config *fib6);

/* A route keeps its words as they were given, to dump and to compare. */
struct nlattr *seg6ext_words_save(const struct nlattr *attrs);

static inline bool seg6ext_words_equal(const struct nlattr *a, const struct nlattr *b)
{
	return !nla_memcmp(a, nla_data(b), nla_len(b));
}

#endif
