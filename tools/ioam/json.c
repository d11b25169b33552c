// SPDX-License-Identifier: GPL-2.0
/* The statistics as JSON: a line for each path, then one with the totals. */
#include <err.h>
#include <jansson.h>
#include <time.h>

#include "ioam.h"

static json_t *delay_json(const struct histogram *delay)
{
	return json_pack("{sI sI sI sI sI sb}", "count", (json_int_t)delay->count,
			 "min", (json_int_t)delay->min,
			 "median", (json_int_t)histogram_quantile(delay, 0.5),
			 "p99", (json_int_t)histogram_quantile(delay, 0.99),
			 "max", (json_int_t)delay->max, "negative", delay->negative > 0);
}

static json_t *link_json(const struct link *link)
{
	return json_pack("{si so* so* so*}", "from", link->from,
			 "delay_ns", link_has_delay(link) ? delay_json(link->delay) : NULL,
			 "sent", link->counted ? json_integer(link->sent) : NULL,
			 "lost", link->counted ? json_integer(link_lost(link)) : NULL);
}

static json_t *gauge_json(const struct gauge *gauge)
{
	return !gauge->known ? NULL : json_pack("{sI sI}", "last", (json_int_t)gauge->last,
						"max", (json_int_t)gauge->max);
}

static json_t *hop_json(const struct path *path, unsigned int n)
{
	const struct hop *hop = &path->hops[n];
	char name[INET6_ADDRSTRLEN];
	json_t *links = json_array();
	const struct link *link;

	SLIST_FOREACH(link, &hop->links, next)
		if (link_has_data(link))
			json_array_append_new(links, link_json(link));
	return json_pack("{ss sb so so* so*}", "node", hop_name(path, n, name),
			 "recorded", hop->recorded, "links", links,
			 "queue_packets", gauge_json(&hop->queue_packets),
			 "queue_bytes", gauge_json(&hop->queue_bytes));
}

static void line_print(json_t *object)
{
	if (json_object_set_new(object, "time", json_integer(time(NULL))) ||
	    json_dumpf(object, stdout, JSON_COMPACT))
		err(1, "cannot write JSON");
	putchar('\n');
	json_decref(object);
}

static void path_print(const struct path *path, void *arg)
{
	char name[INET6_ADDRSTRLEN];
	json_t *hops = json_array();

	for (unsigned int n = 0; n < path->nhops; n++)
		json_array_append_new(hops, hop_json(path, n));
	line_print(json_pack("{ss si sI so}", "source", hop_name(path, 0, name), "tag", path->tag,
			     "packets", (json_int_t)path->packets, "hops", hops));
}

void json_print(void)
{
	json_t *passed_over = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		json_object_set_new(passed_over, reasons[i].key, json_integer(totals.outcomes[i]));
	paths_each(path_print, NULL);
	line_print(json_pack("{s{sI sI sI sI sI so}}", "totals",
			     "packets", (json_int_t)totals.packets,
			     "with_ioam", (json_int_t)totals.outcomes[MEASURED],
			     "cut_short", (json_int_t)totals.outcomes[CUT_SHORT],
			     "reports_lost", (json_int_t)totals.reports_lost,
			     "paths_forgotten", (json_int_t)totals.paths_forgotten,
			     "passed_over", passed_over));
}
