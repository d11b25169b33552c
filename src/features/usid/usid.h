/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_USID_H
#define _SEG6EXT_USID_H

#include "features/builtin.h"

enum {
	USID_CP_SIZE,
};

enum {
	USID_C_NO_ENTRY,
	USID_C_RESERVED_SIZE,
};

/* Bytes in an entry of that SEG6EXT_SIZE_*. The size's code point is a mask over Flags. */
static inline unsigned int usid_width(unsigned int size)
{
	return size == SEG6EXT_SIZE_128 ? 16 : size == SEG6EXT_SIZE_16 ? 2 : 4;
}

/* Where a list changes its width, the bytes on both sides are multiples of this. */
#define USID_ALIGN		16

/* A label entry. Its function says that a key follows by having all its bits set. */
#define USID_LABEL_SHIFT	12
#define USID_LABEL_MAX		0xfffff
#define USID_F_PSP		BIT(11)
#define USID_F_USP		BIT(10)
#define USID_F_USD		BIT(9)
#define USID_FUNC		0xff

static inline bool usid_has_key(u32 entry)
{
	return (entry & USID_FUNC) == USID_FUNC;
}

/* An entry of the table is named by a U-SID as it is, or by this. */
#define USID_NAME_LABEL		BIT_ULL(60)

static inline u64 usid_label_name(u32 entry, u32 key)
{
	return USID_NAME_LABEL | (u64)(entry >> USID_LABEL_SHIFT) << 40 |
	       (u64)(entry & USID_FUNC) << 32 | key;
}

static inline u32 usid_name_entry(u64 name)
{
	return ((name >> 40) & USID_LABEL_MAX) << USID_LABEL_SHIFT | ((name >> 32) & USID_FUNC);
}

/* method.c. Halves of an address are in host order, the upper one first. */
struct usid_method {
	u64 prefix[2];
	u64 inherited[2];	/* the bits that come from the current destination */
	u32 locator;		/* the bits of a U-SID that follow the prefix */
	u8 offset;		/* where they start */
	bool mapped;
};

#define USID_WORD_LOCLEN SEG6EXT_WORD_U32("loclen", SEG6EXT_ATTR_LOCLEN, 0, 32)

int usid_method_init(struct usid_method *method, const struct seg6ext_cfg *cfg,
		     const struct seg6ext_method *words);
void usid_expand(const struct usid_method *method, const struct in6_addr *daddr, u32 usid,
		 struct in6_addr *sid);
u32 usid_compress(const struct usid_method *method, const struct in6_addr *sid);

/* table.c */
#define USID_MAX_ENTRIES	4194304

bool usid_table_get(const struct net *net, u64 name, struct in6_addr *sid);
bool usid_table_name(const struct net *net, const struct in6_addr *sid, u64 kind, u64 *name);
int usid_table_set(struct net *net, u64 name, const struct in6_addr *sid, bool replace);
int usid_table_del(struct net *net, u64 name, const struct in6_addr *sid);
void usid_table_flush(struct net *net);
int usid_table_walk(struct net *net, u64 *from,
		    int (*visit)(u64 name, const struct in6_addr *sid, void *arg), void *arg);
int usid_table_init(void);
void usid_table_exit(void);

extern struct genl_family usid_genl_family;
extern struct seg6ext_codepoint usid_codepoints[];
extern struct seg6ext_counter usid_counters[];
extern const struct seg6ext_flavor usid_flavors[];
extern const struct seg6ext_head_word usid_head_words[];

#endif
