/* SPDX-License-Identifier: GPL-2.0 */
/* The SIDs to which this node would send: the first of a list, and service SIDs. */
#ifndef POLICYD_STATE_TARGET_H
#define POLICYD_STATE_TARGET_H

#include "decode/bgp.h"

/* Worst first. */
enum reach { REACH_NONE, REACH_OWN, REACH_BY_DEFAULT, REACH_ROUTED };

struct target {
	struct in6_addr sid;
	unsigned int users;
	enum reach reach;
	bool known;
	bool changed;	/* since the last commit */
	LIST_ENTRY(target) all;	/* those that are not known come first */
};

LIST_HEAD(targets, target);
extern struct targets targets;

struct target *target_get(const struct in6_addr *sid);
void target_put(struct target *target);

#endif
