// SPDX-License-Identifier: GPL-2.0
/* The statistics for people: a table for each path. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "ioam.h"

static void time_print(int64_t ns)
{
	if (llabs(ns) < 1000000)
		printf(" %6.1fus", ns / 1e3);
	else if (llabs(ns) < 1000000000)
		printf(" %6.2fms", ns / 1e6);
	else
		printf(" %7.2fs", ns / 1e9);
}

static void link_print(const struct link *link)
{
	if (link)
		printf(" %4u", link->from);
	else
		printf(" %4s", "-");
	if (link && link_has_delay(link)) {
		time_print(link->delay->min);
		time_print(histogram_quantile(link->delay, 0.5));
		time_print(histogram_quantile(link->delay, 0.99));
		time_print(link->delay->max);
	} else {
		printf(" %8s %8s %8s %8s", "-", "-", "-", "-");
	}
	if (link && link->counted)
		printf(" %6" PRIu64, link_lost(link));
	else
		printf(" %6s", "-");
}

static void gauge_print(const struct gauge *gauge, const char *unit)
{
	if (gauge->known)
		printf("  %" PRIu64 "/%" PRIu64 " %s", gauge->last, gauge->max, unit);
}

static void row_print(const struct path *path, unsigned int n, const struct link *link, int width)
{
	const struct hop *hop = &path->hops[n];
	char name[INET6_ADDRSTRLEN];

	printf("%3u %-*s", n, width, hop_name(path, n, name));
	if (!hop->recorded) {
		printf(" not recorded\n");
		return;
	}
	link_print(link);
	gauge_print(&hop->queue_packets, "packets");
	gauge_print(&hop->queue_bytes, "bytes");
	if (link && link_has_delay(link) && link->delay->negative)
		printf("  negative: the clocks disagree");
	putchar('\n');
}

static void path_print(const struct path *path, void *arg)
{
	char name[INET6_ADDRSTRLEN];
	const struct link *link;
	size_t width = 0;

	for (unsigned int n = 0; n < path->nhops; n++)
		if (strlen(hop_name(path, n, name)) > width)
			width = strlen(name);

	printf("from %s, tag %u: %" PRIu64 " packets\n", hop_name(path, 0, name), path->tag,
	       path->packets);
	printf("hop %-*s from      min   median      p99      max   lost  queue now/max\n",
	       (int)width, "node");
	for (unsigned int n = 0; n < path->nhops; n++) {
		bool shown = false;

		SLIST_FOREACH(link, &path->hops[n].links, next)
			if (link_has_data(link)) {
				row_print(path, n, link, width);
				shown = true;
			}
		if (!shown)
			row_print(path, n, NULL, width);
	}
	putchar('\n');
}

static void total_print(uint64_t count, const char *what)
{
	if (count)
		printf("; %" PRIu64 " %s", count, what);
}

void table_print(void)
{
	paths_each(path_print, NULL);
	printf("%" PRIu64 " of %" PRIu64 " packets had IOAM data", totals.outcomes[MEASURED],
	       totals.packets);
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		total_print(totals.outcomes[i], reasons[i].text);
	total_print(totals.reports_lost, "reports were lost");
	total_print(totals.paths_forgotten, "paths were forgotten to save memory");
	printf(".\n");
}
