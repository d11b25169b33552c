// SPDX-License-Identifier: GPL-2.0
#include "state/target.h"

struct targets targets;
static void *by_sid;

static int sid_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct in6_addr));
}

struct target *target_get(const struct in6_addr *sid)
{
	struct target *target = tree_find(sid, &by_sid, sid_compare);

	if (!target) {
		target = must(calloc(1, sizeof(*target)));
		target->sid = *sid;
		must(tsearch(target, &by_sid, sid_compare));
		LIST_INSERT_HEAD(&targets, target, all);
	}
	target->users++;
	return target;
}

/* Takes NULL too. */
void target_put(struct target *target)
{
	if (!target || --target->users)
		return;
	tdelete(target, &by_sid, sid_compare);
	LIST_REMOVE(target, all);
	free(target);
}
