/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TOOLS_QDISC_H
#define TOOLS_QDISC_H

#include <net/if.h>

#include "common/netlink.h"

#define HANDLE_SIZE	sizeof("ffff:ffff")

struct qdisc {
	const struct nlmsghdr *nlh;
	const struct tcmsg *tcm;
	const char *kind;
	/* As tc takes them. The parent may be "root". */
	char device[IF_NAMESIZE];
	char handle[HANDLE_SIZE];
	char parent[HANDLE_SIZE];
};

/* A device's root qdisc comes before its others. Returns 0 or an errno. */
int qdiscs_each(void (*visit)(const struct qdisc *qdisc));

#endif
