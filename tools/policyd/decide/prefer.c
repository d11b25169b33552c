// SPDX-License-Identifier: GPL-2.0
/* BGP's choice between routes: RFC 4271 section 9.1.2.2, and RFC 4456 section 9. */
#include "decide/decide.h"

/* Negative if @a is the better, here and below. What is stale loses to what is not. */
static int by_path(const struct advert *a, const struct advert *b)
{
	return order_of(a->stale, b->stale) ?: order_of(b->corrects, a->corrects) ?:
	       order_of(b->rank.local_pref, a->rank.local_pref) ?:
	       order_of(a->rank.as_path_len, b->rank.as_path_len) ?:
	       order_of(a->rank.origin, b->rank.origin);
}

static int by_path_and_med(const void *left, const void *right)
{
	const struct advert *a = *(const struct advert **)left, *b = *(const struct advert **)right;

	return by_path(a, b) ?: order_of(a->rank.neighbor_as, b->rank.neighbor_as) ?:
	       order_of(a->rank.med, b->rank.med);
}

static int by_source(const void *left, const void *right)
{
	const struct advert *a = *(const struct advert **)left, *b = *(const struct advert **)right;

	return order_of(a->internal, b->internal) ?:
	       order_of(a->rank.originator_id, b->rank.originator_id) ?:
	       order_of(a->rank.cluster_list_len, b->rank.cluster_list_len) ?:
	       memcmp(&a->peer->name, &b->peer->name, sizeof(a->peer->name)) ?:
	       order_of(b->peer->session, a->peer->session) ?:
	       (a->is_route ? route_compare(a, b) : order_of(a->path_id, b->path_id));
}

/* Moves the best to the front, and behind it those that only a tie-break puts after it.
 * Returns how many that is. A MED counts only against others from the same AS.
 */
size_t adverts_prefer(const struct advert **adverts, size_t n)
{
	size_t left = 1, equal = 1;

	if (n < 2)
		return n;
	qsort(adverts, n, sizeof(*adverts), by_path_and_med);
	for (size_t i = 1; i < n && !by_path(adverts[0], adverts[i]); i++)
		if (adverts[i]->rank.neighbor_as != adverts[left - 1]->rank.neighbor_as ||
		    adverts[i]->rank.med == adverts[left - 1]->rank.med)
			adverts[left++] = adverts[i];
	qsort(adverts, left, sizeof(*adverts), by_source);
	while (equal < left && adverts[equal]->internal == adverts[0]->internal)
		equal++;
	return equal;
}
