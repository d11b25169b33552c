// SPDX-License-Identifier: GPL-2.0
/* Checking a route's netlink attributes against their rows, and keeping them. */
#include <net/ip6_fib.h>

#include "base/netns.h"
#include "base/registry.h"
#include "base/words.h"

static __printf(2, 0) void tell(const struct seg6ext_cfg *cfg, const char *fmt, va_list args)
{
	struct seg6ext_net *sn = cfg->sn;
	char *text;

	if (!cfg->extack)
		return;

	/* The text must outlive this call, and an extack has either no room
	 * for it or too little for an IPv6 address and a reason. It is sent as
	 * soon as the request returns, so a small ring is enough.
	 */
	text = sn->messages[(u32)atomic_inc_return(&sn->next_message) % SEG6EXT_MESSAGES];
	vsnprintf(text, SEG6EXT_MESSAGE_SIZE - 1, fmt, args);
	cfg->extack->_msg = text;
}

/**
 * seg6ext_refuse() - refuse a route, and tell the user why
 * @cfg: the route
 * @fmt: a sentence that names the word at fault
 *
 * Return: -EINVAL.
 */
int seg6ext_refuse(const struct seg6ext_cfg *cfg, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	tell(cfg, fmt, args);
	va_end(args);
	return -EINVAL;
}
EXPORT_SYMBOL_GPL(seg6ext_refuse);

/* For a request that is accepted. It has room for one message, so the last one counts. */
void seg6ext_warn(const struct seg6ext_cfg *cfg, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	tell(cfg, fmt, args);
	va_end(args);
}

bool seg6ext_has_private_words(const struct nlattr *attrs)
{
	const struct nlattr *nla;
	int rem;

	nla_for_each_nested(nla, attrs, rem)
		if (nla_type(nla) >= SEG6EXT_ATTR_BASE)
			return true;
	return false;
}

const struct seg6ext_word *seg6ext_word_find(const struct seg6ext_word *words, u16 attr)
{
	const struct seg6ext_word *word;

	seg6ext_for_each_row(word, words, name)
		if (word->attr == attr)
			return word;
	return NULL;
}

int seg6ext_nest_check(const struct seg6ext_cfg *cfg, const char *name, const struct nlattr *nest)
{
	const struct nlattr *nla;
	int rem;

	if (nla_len(nest) > SEG6EXT_MAX_WORDS_SIZE)
		return seg6ext_refuse(cfg, "%s takes %d bytes of netlink; the limit is %d",
				      name, nla_len(nest), SEG6EXT_MAX_WORDS_SIZE);
	nla_for_each_nested(nla, nest, rem)
		;
	if (rem > 0)
		return seg6ext_refuse(cfg, "%s ends in a broken attribute", name);
	return 0;
}

/* @nest is where @nla may appear only once, or NULL if it may repeat. */
int seg6ext_word_check(const struct seg6ext_cfg *cfg, const struct seg6ext_word *word,
		       const struct nlattr *nest, const struct nlattr *nla)
{
	u32 value;

	if (nest && nla_find_nested(nest, word->attr) != nla)
		return seg6ext_refuse(cfg, "%s is given twice", word->name);
	if (word->len != SEG6EXT_LEN_ANY && nla_len(nla) != word->len)
		return seg6ext_refuse(cfg, "%s has %d bytes instead of %u", word->name,
				      nla_len(nla), word->len);
	if (!word->max)
		return 0;

	value = word->len == sizeof(u8) ? nla_get_u8(nla) : nla_get_u32(nla);
	if (value < word->min || value > word->max)
		return seg6ext_refuse(cfg, "%s %u is out of range; it takes %u to %u", word->name,
				      value, word->min, word->max);
	return 0;
}

/* For a nest whose words are all in one table, and appear once each. */
int seg6ext_words_check(const struct seg6ext_cfg *cfg, const char *name,
			const struct seg6ext_word *words, const struct nlattr *nest)
{
	int rem, err = seg6ext_nest_check(cfg, name, nest);
	const struct seg6ext_word *word;
	const struct nlattr *nla;

	if (err)
		return err;
	nla_for_each_nested(nla, nest, rem) {
		word = seg6ext_word_find(words, nla_type(nla));
		if (!word)
			return seg6ext_refuse(cfg, "attribute %#x of %s is unknown" SEG6EXT_TOO_NEW,
					      nla_type(nla), name);
		err = seg6ext_word_check(cfg, word, nest, nla);
		if (err)
			return err;
	}
	return 0;
}

static const struct nlattr *next_by_type(const struct nlattr *attrs, int after)
{
	const struct nlattr *nla, *next = NULL;
	int rem;

	nla_for_each_nested(nla, attrs, rem)
		if (nla_type(nla) > after && nla_type(nla) != SEG6EXT_ATTR_STATE &&
		    (!next || nla_type(nla) < nla_type(next)))
			next = nla;
	return next;
}

/* Sorted by type, so that the order in which they were typed makes no difference.
 * The state that a saved route brings back is no word.
 */
struct nlattr *seg6ext_words_save(const struct nlattr *attrs)
{
	const struct nlattr *nla;
	struct nlattr *saved;

	saved = kzalloc(nla_total_size(nla_len(attrs)), GFP_KERNEL_ACCOUNT);
	if (!saved)
		return NULL;

	saved->nla_len = NLA_HDRLEN;
	for (nla = next_by_type(attrs, -1); nla; nla = next_by_type(attrs, nla_type(nla))) {
		struct nlattr *copy = (void *)saved + saved->nla_len;

		copy->nla_len = nla->nla_len;
		copy->nla_type = nla_type(nla);
		memcpy(nla_data(copy), nla_data(nla), nla_len(nla));
		saved->nla_len += NLA_ALIGN(nla->nla_len);
	}
	return saved;
}

int seg6ext_lengths_check(const struct seg6ext_cfg *cfg, unsigned int lblen, unsigned int nflen)
{
	if (lblen % 8 || nflen % 8)
		return seg6ext_refuse(cfg, "%s must be a multiple of 8",
				      lblen % 8 ? "lblen" : "nflen");
	if (lblen + nflen > 128)
		return seg6ext_refuse(cfg, "lblen and nflen add up to more than 128");
	return 0;
}

/* The kernel turns an IPv6 route through lo into one that rejects everything.
 * It does not do so to a nexthop object, which alone has no metric.
 */
int seg6ext_device_check(const struct seg6ext_cfg *cfg, const struct fib6_config *fib6)
{
	if (fib6->fc_ifindex == LOOPBACK_IFINDEX && fib6->fc_metric &&
	    !(fib6->fc_flags & RTF_LOCAL))
		return seg6ext_refuse(cfg, "dev lo would make this route unreachable; name any other device");
	return 0;
}
