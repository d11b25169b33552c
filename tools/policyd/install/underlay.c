// SPDX-License-Identifier: GPL-2.0
/* Whether the kernel has a route to each SID that this node would send to. */
#include "install/install.h"

#define MAX_CHANGES	32

static struct prefix changes[MAX_CHANGES];
static unsigned int nchanges;

/* Beyond so many, the last stands for all. */
void underlay_changed(const struct in6_addr *prefix, unsigned int len)
{
	if (nchanges == MAX_CHANGES)
		changes[MAX_CHANGES - 1].len = 0;
	else
		changes[nchanges++] = (struct prefix) { .address = *prefix, .len = len };
}

bool underlay_is_pending(void)
{
	return nchanges;
}

static bool is_affected(const struct target *target)
{
	for (unsigned int i = 0; i < nchanges; i++)
		if (share_prefix(&target->sid, &changes[i].address, changes[i].len))
			return true;
	return false;
}

/* Returns whether the answer for a SID that had one has changed. */
bool underlay_refresh(void)
{
	struct target *target;
	bool any = false;

	LIST_FOREACH(target, &targets, all) {
		enum reach reach;

		if (target->known && !nchanges)
			break;
		if (target->known && !is_affected(target))
			continue;
		reach = kernel_reach(&target->sid);
		target->changed = target->known && reach != target->reach;
		target->reach = reach;
		target->known = true;
		any |= target->changed;
	}
	nchanges = 0;
	return any;
}
