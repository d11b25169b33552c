// SPDX-License-Identifier: GPL-2.0
/* Between a U-SID and a SID, without the table. One pair of pure functions
 * serves three methods: stitch is a shift whose locator takes all 32 bits, and
 * translate is a stitch whose prefix comes from the current destination.
 */
#include "usid.h"

#define MAX_PREFIX_LEN	96

/* With any method that needs the table, only checks the words. */
int usid_method_init(struct usid_method *method, const struct seg6ext_cfg *cfg,
		     const struct seg6ext_method *words)
{
	bool shift = words->method == SEG6EXT_METHOD_SHIFT;
	bool has_prefix = shift || words->method == SEG6EXT_METHOD_STITCH;
	int i;

	if (shift != !!seg6ext_cfg_attr(cfg, SEG6EXT_ATTR_LOCLEN))
		return seg6ext_refuse(cfg, shift ? "shift needs loclen" : "only shift takes loclen");
	if (words->bits > MAX_PREFIX_LEN)
		return seg6ext_refuse(cfg, "a prefix of %u bits leaves no room for a U-SID; the most is %d",
				      words->bits, MAX_PREFIX_LEN);
	method->mapped = words->method > SEG6EXT_METHOD_TRANSLATE;
	if ((method->mapped && words->bits) ||
	    (!has_prefix && memchr_inv(words->prefix, 0, sizeof(words->prefix))))
		return seg6ext_refuse(cfg, "this method takes no prefix");

	method->offset = words->bits;
	method->locator = seg6ext_top_bits(seg6ext_cfg_u32(cfg, SEG6EXT_ATTR_LOCLEN, 32)) >> 32;
	for (i = 0; i < 2; i++) {
		u64 mask = seg6ext_top_bits(method->offset - 64 * i);

		method->prefix[i] = get_unaligned_be64(words->prefix + 8 * i);
		method->inherited[i] = has_prefix ? 0 : mask;
		if (method->prefix[i] & ~mask)
			return seg6ext_refuse(cfg, "the prefix %pI6c/%u has bits set beyond its length",
					      words->prefix, words->bits);
	}
	return 0;
}

void usid_expand(const struct usid_method *method, const struct in6_addr *daddr, u32 usid,
		 struct in6_addr *sid)
{
	u64 high = method->prefix[0] | seg6ext_moved(usid & method->locator, 32 - method->offset);
	u64 low = method->prefix[1] | seg6ext_moved(usid & method->locator, 96 - method->offset);

	high |= get_unaligned_be64(daddr->s6_addr) & method->inherited[0];
	low |= get_unaligned_be64(daddr->s6_addr + 8) & method->inherited[1];
	put_unaligned_be64(high, sid->s6_addr);
	put_unaligned_be64(low | (usid & ~method->locator), sid->s6_addr + 8);
}

/* Bits that a U-SID has no place for are lost; expand the result to find out. */
u32 usid_compress(const struct usid_method *method, const struct in6_addr *sid)
{
	u64 high = get_unaligned_be64(sid->s6_addr), low = get_unaligned_be64(sid->s6_addr + 8);
	u32 locator = seg6ext_moved(high, method->offset - 32) |
		      seg6ext_moved(low, method->offset - 96);

	return (locator & method->locator) | (low & ~method->locator);
}
