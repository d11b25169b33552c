/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_TPI_H
#define _SEG6EXT_TPI_H

#include "features/builtin.h"

enum {
	TPI_CP_TPI,
	TPI_CP_MARK,
};

enum {
	TPI_C_BLOCKED,
};

/* An entry is Segments Left and a big-endian bitmap. The first has the lowest. */
struct tpi_tlv {
	u8 type;
	u8 len;
	u8 bitmap_len;
	u8 left;
	u8 entries[];
};

#define TPI_FIXED_LEN	2

struct mark_tlv {
	u8 type;
	u8 len;
	u8 reserved[2];
	__be32 value;
} __packed;

#define MARK_TLV_LEN	(sizeof(struct mark_tlv) - sizeof(struct sr6_tlv))

extern struct seg6ext_codepoint tpi_codepoints[];
extern struct seg6ext_counter tpi_counters[];
extern const struct seg6ext_flavor tpi_flavors[];
extern const struct seg6ext_head_word tpi_head_words[];

#endif
