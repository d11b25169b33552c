// SPDX-License-Identifier: GPL-2.0
/* Names of things, for log lines and for "show". */
#include "decode/bgp.h"

#define TEXT_SIZE	96

static char *text_next(void)
{
	static char ring[8][TEXT_SIZE];
	static unsigned int next;

	return ring[next++ % 8];
}

const char *address_text(const struct in6_addr *address)
{
	if (IN6_IS_ADDR_V4MAPPED(address))
		return inet_ntop(AF_INET, address->s6_addr + 12, text_next(), TEXT_SIZE);
	return inet_ntop(AF_INET6, address, text_next(), TEXT_SIZE);
}

const char *prefix_text(const struct prefix *prefix)
{
	char address[INET6_ADDRSTRLEN], *text = text_next();

	inet_ntop(prefix->af, &prefix->address, address, sizeof(address));
	snprintf(text, TEXT_SIZE, "%s/%u", address, prefix->len);
	return text;
}

const char *policy_text(const struct policy_name *name)
{
	const char *endpoint = address_text(&name->endpoint);
	char *text = text_next();

	snprintf(text, TEXT_SIZE, "color %u endpoint %.46s", name->color, endpoint);
	return text;
}
