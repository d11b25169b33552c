/* SPDX-License-Identifier: GPL-2.0 */
/* seg6ext-ioam: frames or reports -> SRHs -> traces -> statistics for each path -> outputs. */
#ifndef IOAM_H
#define IOAM_H

#include <netinet/in.h>
#include <linux/seg6ext.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/queue.h>

#include "bytes.h"

/* The source, and as many segments as an SRH holds. */
#define MAX_HOPS	128

struct flag_field {
	unsigned int offset;
	unsigned int len;
};

/* layers.c: the SRHs in a frame */

enum layer {
	LAYER_NONE,
	LAYER_ETHERNET,
	LAYER_SLL,
	LAYER_SLL2,
	LAYER_LOOPBACK,
	LAYER_VLAN,
	LAYER_MPLS,
	LAYER_IP,
	LAYER_OPTIONS,
	LAYER_ROUTING,
	LAYER_FRAGMENT,
	LAYER_GRE,
	LAYER_UDP,
};

struct walk {
	const uint8_t *at;
	size_t left;
	enum layer next;
	const uint8_t *ip6;	/* the latest IP header, if it was IPv6 */
	uint64_t place;		/* a hash of where the packet was seen */
	bool cut;
};

struct sighting {
	const uint8_t *ip6;
	const uint8_t *srh;
	size_t len;		/* from the SRH on */
	uint64_t place;
};

bool layers_next_srh(struct walk *walk, struct sighting *seen);

/* frames.c */

struct frame {
	const uint8_t *bytes;
	size_t len;
	enum layer first;
	uint32_t interface;
	uint32_t seconds;		/* when it was captured, or 0 */
	struct flag_field field;
	const uint8_t *own_data;	/* that of the node which reported it, or NULL */
};

/* A frame with several SRHs counts as the last of these that one of them earns. */
enum outcome {
	UNKNOWN_LINK,
	NO_SRH,
	NO_DATA,
	OUTSIDE_BLOCK,
	MALFORMED,
	CUT_SHORT,
	IMPLAUSIBLE,
	COPY,
	MEASURED,
};

struct reason {
	const char *key;
	const char *text;
};

struct totals {
	uint64_t packets;
	uint64_t outcomes[MEASURED + 1];
	uint64_t reports_lost;
	uint64_t paths_forgotten;
};

extern const struct reason reasons[MEASURED];
extern struct totals totals;

void frame_take(const struct frame *frame);

/* blocks.c */

void blocks_add(const char *text);
bool blocks_named(void);
bool blocks_allow(uint64_t upper);

/* trace.c, evidence.c and copies.c: what one SRH says, whether it is so, and whether it is new */

struct sample {
	uint64_t asked;	/* the hop's FLAG */
	uint64_t flag;	/* the same, or 0 if it left no measurement */
	uint64_t data;
	bool unwritten;	/* no node would have written this */
	bool doubtful;	/* the slot reads as it would if nobody had written it */
	bool far;	/* a time that no other clock bears out */
};

/* Hop 0 is the source, and hop n the node of the nth segment. */
struct trace {
	struct in6_addr source;
	uint16_t tag;
	unsigned int nhops;
	unsigned int reached;	/* the hop that the packet is addressed to */
	unsigned int counted;	/* the hops before this came with an earlier copy */
	uint64_t locators[MAX_HOPS];	/* the upper half of each SID, without FLAG */
	struct sample samples[MAX_HOPS];
};

bool trace_is_possible(uint64_t flag, uint64_t data);
enum outcome trace_parse(struct trace *trace, const struct frame *frame,
			 const struct sighting *seen);
bool evidence_weigh(struct trace *trace, const struct frame *frame, const struct sighting *seen);
void copies_check(struct trace *trace, const struct frame *frame, const struct sighting *seen);

/* histogram.c: signed nanoseconds, to within 2% */

#define HISTOGRAM_BUCKETS	(39 * 32)

struct histogram {
	uint64_t count;
	uint64_t negative;
	int64_t min;
	int64_t max;
	double sum;
	uint32_t buckets[2][HISTOGRAM_BUCKETS];	/* by sign, then size */
};

void histogram_add(struct histogram *h, int64_t value);
int64_t histogram_quantile(const struct histogram *h, double fraction);

/* paths.c */

/* From an earlier hop, which is the nearest that recorded the same kind of data. */
struct link {
	SLIST_ENTRY(link) next;
	unsigned int from;
	struct histogram *delay;
	bool counted;
	uint64_t counters[2];	/* the last that were seen, at either end */
	int64_t sent;
	int64_t lost;
};

struct gauge {
	bool known;
	uint64_t last;
	uint64_t max;
};

struct movement {
	uint64_t last;
	enum { UNKNOWN, MOVES, STANDS_STILL } state;
};

struct hop {
	uint64_t locator;
	SLIST_HEAD(, link) links;
	struct gauge queue_packets;
	struct gauge queue_bytes;
	bool recorded;
	bool silent;		/* its clock or counter shows that it writes nothing */
	bool writes;		/* it has left a value that was not doubtful */
	struct movement clock;
	struct movement counter;
};

struct path {
	TAILQ_ENTRY(path) by_use;
	size_t bytes;
	uint64_t packets;
	struct in6_addr source;
	uint16_t tag;
	unsigned int nhops;
	struct hop hops[];
};

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))

bool paths_know(const struct trace *trace);
void paths_add(const struct trace *trace);
void paths_each(void (*visit)(const struct path *path, void *arg), void *arg);
void paths_new_window(void);
const char *hop_name(const struct path *path, unsigned int hop, char name[INET6_ADDRSTRLEN]);

/* Late packets can make the count run ahead for a moment. */
static inline uint64_t link_lost(const struct link *link)
{
	return link->lost > 0 ? link->lost : 0;
}

static inline bool link_has_delay(const struct link *link)
{
	return link->delay && link->delay->count;
}

static inline bool link_has_data(const struct link *link)
{
	return link_has_delay(link) || link->counted;
}

/* Sources. Both return an exit status, and call tick() often. */
extern volatile sig_atomic_t stopping;
void tick(void);
int capture_read(const char *file, struct flag_field field);
int reports_read(void);

/* Outputs. */
void table_print(void);
void json_print(void);
bool prometheus_write(const char *file);

#endif
