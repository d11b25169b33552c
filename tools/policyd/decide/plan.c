// SPDX-License-Identifier: GPL-2.0
/* From a way to its tunnels: one for each valid segment list of each of its steerings. */
#include "decide/decide.h"

#define MAX_KERNEL_WEIGHT	256

/* End with any flavors: those of RFC 8986, NEXT-CSID, and REPLACE-CSID. */
static bool is_end(uint16_t behavior)
{
	static const uint16_t ranges[][2] = {
		{ 1, 4 }, { 28, 31 }, { 42, 50 }, { 101, 104 }, { 128, 131 },
	};

	for (size_t i = 0; i < sizeof(ranges) / sizeof(*ranges); i++)
		if (behavior >= ranges[i][0] && behavior <= ranges[i][1])
			return true;
	return false;
}

static struct structure structure_of(const struct steering *steering,
				     const struct segment_list *list)
{
	const struct structure *own = &steering->name.structure;

	return own->block || own->node ? *own : list->structure;
}

static bool ends_in_node_sid(const struct steering *steering, const struct segment_list *list)
{
	const struct in6_addr *last = &list->segments[list->nsegments - 1];
	struct structure structure = structure_of(steering, list);
	unsigned int locator = structure.block + structure.node;

	return IN6_ARE_ADDR_EQUAL(last, &steering->policy->name.endpoint) ||
	       (is_end(list->behavior) && locator && locator <= 128 &&
		share_prefix(last, &steering->name.sid, locator));
}

/* Only a node that shifts may have a SID packed behind its own. */
static bool may_pack(struct structure structure, const struct segment_list *list, bool without_last)
{
	return structure.block && structure.node && structure.block % 8 == 0 &&
	       structure.node % 8 == 0 && structure.block + 2 * structure.node <= 128 &&
	       !list->unpackable && (without_last || may_shift(list->behavior));
}

static bool may_replace(const struct segment_list *list, bool without_last)
{
	struct structure structure = list->structure;
	unsigned int nflen = structure.node + structure.function;

	return structure.node && structure.block && structure.block % 8 == 0 &&
	       (nflen == 16 || nflen == 32) && structure.block + nflen <= 120 &&
	       !list->irreplaceable && (without_last || replaces(list->behavior));
}

static struct encap encap_of(const struct steering *steering, const struct segment_list *list)
{
	struct encap encap = {
		.segments = list->segments, .nsegments = list->nsegments,
		.binding = steering->name.binding,
	};
	struct structure structure = list->structure.node ? list->structure :
							    steering->name.structure;

	if (encap.binding)
		return encap;
	encap.service_sid = &steering->name.sid;
	encap.exclude_endpoint = steering->policy->active->path.n_flag == N_EXCLUDE &&
				 ends_in_node_sid(steering, list);
	if (config.compress && may_pack(structure, list, encap.exclude_endpoint))
		encap.packing = (struct packing) { structure.block, structure.node, false };
	else if (config.compress && may_replace(list, encap.exclude_endpoint))
		encap.packing = (struct packing) {
			structure.block, structure.node + structure.function, true
		};
	return encap;
}

/* A steering's tunnels have @shares that add up to 1, or are its lists' own weights if @alone. */
static void steering_add(struct plan *plan, double *shares, const struct steering *steering,
			 bool alone)
{
	const struct candidate *active = steering->policy ? steering->policy->active : NULL;
	unsigned int first = plan->n;
	double sum = 0;

	if (!steering->policy && !steering->name.binding && plan->n < MAX_ENCAPS) {
		plan->encaps[plan->n] = (struct encap) { &steering->name.sid, .nsegments = 1 };
		shares[plan->n++] = 1;
		return;
	}
	for (unsigned int i = 0; active && i < active->path.nlists && plan->n < MAX_ENCAPS; i++) {
		if (list_fault(active, i))
			continue;
		plan->encaps[plan->n] = encap_of(steering, &active->path.lists[i]);
		shares[plan->n++] = active->path.lists[i].weight;
		sum += active->path.lists[i].weight;
	}
	for (; !alone && first < plan->n; first++)
		shares[first] /= sum;
}

void plan_make(struct plan *plan, const struct way *way)
{
	double shares[MAX_ENCAPS], most = 0, scale;

	plan->n = 0;
	for (unsigned int i = 0; i < way->n; i++)
		steering_add(plan, shares, way->members[i].steering, way->n == 1);
	for (unsigned int i = 0; i < plan->n; i++)
		most = shares[i] > most ? shares[i] : most;
	scale = plan->n && (way->n > 1 || most > MAX_KERNEL_WEIGHT) ? MAX_KERNEL_WEIGHT / most : 1;
	for (unsigned int i = 0; i < plan->n; i++)
		plan->encaps[i].weight = ((unsigned int)(shares[i] * scale + 0.5) ?: 1) - 1;
}
