// SPDX-License-Identifier: GPL-2.0
/* Statistics for each path: its source, its tag and the nodes of its list.
 *
 * FLAG is no part of a path's name, so policies that record different data over
 * the same nodes fill one table. Memory is bounded by forgetting the path that
 * has been idle the longest.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <err.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "ioam.h"

#define MAX_BYTES		(32 << 20)
#define MAX_PATH_BYTES		(MAX_BYTES / 8)
#define ALLOCATION_OVERHEAD	64
/* A counter that is further behind than this has started again, and is not just late. */
#define MAX_REORDERING		64

static TAILQ_HEAD(, path) by_use = TAILQ_HEAD_INITIALIZER(by_use);
static void *by_name;
static size_t bytes;

static void *allocate(struct path *path, size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		err(1, "cannot keep statistics");
	path = path ?: memory;
	path->bytes += size + ALLOCATION_OVERHEAD;
	bytes += size + ALLOCATION_OVERHEAD;
	return memory;
}

static int path_compare(const void *left, const void *right)
{
	const struct path *a = left, *b = right;
	int order = memcmp(&a->source, &b->source, sizeof(a->source)) ?:
		    a->tag - b->tag ?: (int)a->nhops - (int)b->nhops;

	for (unsigned int i = 1; !order && i < a->nhops; i++)
		order = (a->hops[i].locator > b->hops[i].locator) -
			(a->hops[i].locator < b->hops[i].locator);
	return order;
}

static void path_forget(struct path *path)
{
	for (struct hop *hop = path->hops; hop < path->hops + path->nhops; hop++)
		while (!SLIST_EMPTY(&hop->links)) {
			struct link *link = SLIST_FIRST(&hop->links);

			SLIST_REMOVE_HEAD(&hop->links, next);
			free(link->delay);
			free(link);
		}
	tdelete(path, &by_name, path_compare);
	TAILQ_REMOVE(&by_use, path, by_use);
	bytes -= path->bytes;
	free(path);
	totals.paths_forgotten++;
}

static void path_name(struct path *path, const struct trace *trace)
{
	path->source = trace->source;
	path->tag = trace->tag;
	path->nhops = trace->nhops;
	for (unsigned int i = 0; i < trace->nhops; i++)
		path->hops[i].locator = trace->locators[i];
}

static struct path *path_lookup(const struct trace *trace)
{
	static union {
		struct path path;
		char room[sizeof(struct path) + MAX_HOPS * sizeof(struct hop)];
	} wanted;
	struct path **found;

	path_name(&wanted.path, trace);
	found = tfind(&wanted.path, &by_name, path_compare);
	return found ? *found : NULL;
}

bool paths_know(const struct trace *trace)
{
	return path_lookup(trace);
}

static struct path *path_find(const struct trace *trace)
{
	struct path *path = path_lookup(trace);

	if (path) {
		TAILQ_REMOVE(&by_use, path, by_use);
	} else {
		path = allocate(NULL, sizeof(*path) + trace->nhops * sizeof(struct hop));
		path_name(path, trace);
		if (!tsearch(path, &by_name, path_compare))
			err(1, "cannot keep statistics");
	}
	TAILQ_INSERT_TAIL(&by_use, path, by_use);
	return path;
}

static struct link *link_find(struct path *path, unsigned int from, unsigned int to)
{
	struct link *link;

	SLIST_FOREACH(link, &path->hops[to].links, next)
		if (link->from == from)
			return link;
	link = allocate(path, sizeof(*link));
	link->from = from;
	SLIST_INSERT_HEAD(&path->hops[to].links, link, next);
	return link;
}

static void delay_clear(struct link *link)
{
	if (link->delay)
		memset(link->delay, 0, sizeof(*link->delay));
}

/* The hop turns out to write nothing: takes back what was made of its slot. */
static void hop_disown(struct path *path, unsigned int hop)
{
	struct link *link;

	path->hops[hop].silent = true;
	path->hops[hop].recorded = false;
	path->hops[hop].queue_packets = (struct gauge) {};
	path->hops[hop].queue_bytes = (struct gauge) {};
	for (unsigned int i = hop; i < path->nhops; i++)
		SLIST_FOREACH(link, &path->hops[i].links, next)
			if (i == hop || link->from == hop) {
				delay_clear(link);
				link->counted = false;
				link->sent = 0;
				link->lost = 0;
			}
}

/* The seconds wrap, and the later clock may be behind. */
static void delay_add(struct path *path, struct link *link, uint64_t before, uint64_t after)
{
	int32_t seconds = (uint32_t)((after >> 32) - (before >> 32));

	if (!link->delay)
		link->delay = allocate(path, sizeof(*link->delay));
	histogram_add(link->delay, seconds * 1000000000LL + (uint32_t)after - (uint32_t)before);
}

static bool has_restarted(uint64_t counter, int64_t growth)
{
	return growth < -MAX_REORDERING || (growth < 0 && counter < (uint64_t)-growth);
}

/* Loss is how much more the earlier counter has grown than the later one. */
static void loss_add(struct link *link, uint64_t before, uint64_t after)
{
	int64_t sent = before - link->counters[0], received = after - link->counters[1];
	bool restarted = has_restarted(before, sent) || has_restarted(after, received);

	/* What happened before the first packet is known only if it is the first to arrive. */
	if (link->counted ? !restarted : after == 1) {
		link->sent += sent;
		link->lost += sent - received;
	}
	link->counted = true;
	link->counters[0] = before;
	link->counters[1] = after;
}

static void gauge_set(struct gauge *gauge, uint64_t value)
{
	gauge->known = true;
	gauge->last = value;
	if (value > gauge->max)
		gauge->max = value;
}

/* Where a hop keeps watch on this kind of value, if it is one that always changes. */
static struct movement *movement_of(struct hop *hop, const struct sample *sample)
{
	return sample->flag == SEG6EXT_IOAM_TIMESTAMP ? &hop->clock :
	       sample->flag == SEG6EXT_IOAM_COUNTER ? &hop->counter : NULL;
}

/* A clock or a counter that stands still while others run is the low half of a SID. */
static void movement_watch(struct path *path, const struct trace *trace)
{
	bool others_run = false;

	for (unsigned int i = trace->counted; i < path->nhops; i++) {
		struct movement *seen = movement_of(&path->hops[i], &trace->samples[i]);

		if (seen && seen->last && seen->last != trace->samples[i].data) {
			seen->state = MOVES;
			path->hops[i].silent = false;
			others_run = true;
		}
	}
	for (unsigned int i = trace->counted; i < path->nhops; i++) {
		struct movement *seen = movement_of(&path->hops[i], &trace->samples[i]);

		if (trace->samples[i].unwritten && !path->hops[i].recorded)
			path->hops[i].silent = true;
		if (!seen)
			continue;
		if (others_run && seen->last && seen->state == UNKNOWN) {
			seen->state = STANDS_STILL;
			hop_disown(path, i);
		}
		seen->last = trace->samples[i].data;
	}
}

static bool is_measurement(struct hop *hop, const struct sample *sample, bool is_new)
{
	const struct movement *seen = movement_of(hop, sample);

	if (!sample->flag || hop->silent || (seen && seen->state == STANDS_STILL))
		return false;
	if (sample->far && hop->clock.state != MOVES)
		return false;
	hop->writes |= is_new && !sample->doubtful;
	return hop->writes;
}

static void path_add(struct path *path, const struct trace *trace)
{
	int timed = -1, counted = -1;

	path->packets += !trace->counted;
	movement_watch(path, trace);
	for (unsigned int i = 0; i < path->nhops; i++) {
		const struct sample *sample = &trace->samples[i];
		struct hop *hop = &path->hops[i];
		bool is_new = i >= trace->counted;

		if (!is_measurement(hop, sample, is_new))
			continue;
		if (sample->flag == SEG6EXT_IOAM_TIMESTAMP) {
			if (is_new && timed >= 0)
				delay_add(path, link_find(path, timed, i),
					  trace->samples[timed].data, sample->data);
			timed = i;
		} else if (sample->flag == SEG6EXT_IOAM_COUNTER) {
			if (is_new && counted >= 0)
				loss_add(link_find(path, counted, i), trace->samples[counted].data,
					 sample->data);
			counted = i;
		} else if (is_new) {
			gauge_set(sample->flag == SEG6EXT_IOAM_QUEUE_BYTES ?
				  &hop->queue_bytes : &hop->queue_packets, sample->data);
		}
		hop->recorded = true;
	}
}

void paths_add(const struct trace *trace)
{
	struct path *path = path_find(trace);

	path_add(path, trace);

	if (path->bytes > MAX_PATH_BYTES)
		path_forget(path);
	while (bytes > MAX_BYTES)
		path_forget(TAILQ_FIRST(&by_use));
}

struct visitor {
	void (*visit)(const struct path *path, void *arg);
	void *arg;
};

static void node_visit(const void *node, VISIT when, void *closure)
{
	const struct visitor *visitor = closure;

	if (when == postorder || when == leaf)
		visitor->visit(*(const struct path **)node, visitor->arg);
}

/* In the order of their names. */
void paths_each(void (*visit)(const struct path *path, void *arg), void *arg)
{
	twalk_r(by_name, node_visit, &(struct visitor) { visit, arg });
}

void paths_new_window(void)
{
	struct path *path;
	struct link *link;

	TAILQ_FOREACH(path, &by_use, by_use)
		for (struct hop *hop = path->hops; hop < path->hops + path->nhops; hop++) {
			SLIST_FOREACH(link, &hop->links, next)
				delay_clear(link);
			hop->queue_packets = (struct gauge) {};
			hop->queue_bytes = (struct gauge) {};
		}
}

const char *hop_name(const struct path *path, unsigned int hop, char name[INET6_ADDRSTRLEN])
{
	uint64_t locator[2] = { htobe64(path->hops[hop].locator) };

	return inet_ntop(AF_INET6, hop ? (const void *)locator : &path->source, name,
			 INET6_ADDRSTRLEN);
}
