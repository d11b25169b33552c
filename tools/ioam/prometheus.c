// SPDX-License-Identifier: GPL-2.0
/* The statistics as a text file for node_exporter.
 *
 * Every label is a number or an address that inet_ntop() wrote, so none needs escaping.
 */
#include <inttypes.h>

#include "common/file.h"
#include "ioam.h"

#define PREFIX	"seg6ext_ioam_"

struct series {
	FILE *out;
	const struct metric *metric;
	const struct path *path;
	unsigned int hop;
	const struct link *link;	/* NULL for a metric of the hop */
};

struct metric {
	const char *name;
	const char *type;
	const char *help;
	void (*of_hop)(const struct series *s, const struct hop *hop);
	void (*of_link)(const struct series *s, const struct link *link);
};

static void put(const struct series *s, const char *suffix, const char *more_labels, double value)
{
	char name[INET6_ADDRSTRLEN];

	fprintf(s->out, PREFIX "%s%s{path=\"", s->metric->name, suffix);
	for (unsigned int n = 0; n < s->path->nhops; n++)
		fprintf(s->out, n ? ",%s" : "%s", hop_name(s->path, n, name));
	fprintf(s->out, "\",tag=\"%u\",hop=\"%u\",node=\"%s\"", s->path->tag, s->hop,
		hop_name(s->path, s->hop, name));
	if (s->link)
		fprintf(s->out, ",from_hop=\"%u\",from_node=\"%s\"", s->link->from,
			hop_name(s->path, s->link->from, name));
	fprintf(s->out, "%s} %.15g\n", more_labels, value);
}

static void recorded(const struct series *s, const struct hop *hop)
{
	put(s, "", "", hop->recorded);
}

static void queue_packets(const struct series *s, const struct hop *hop)
{
	if (hop->queue_packets.known)
		put(s, "", "", hop->queue_packets.last);
}

static void queue_bytes(const struct series *s, const struct hop *hop)
{
	if (hop->queue_bytes.known)
		put(s, "", "", hop->queue_bytes.last);
}

static void delay(const struct series *s, const struct link *link)
{
	if (!link_has_delay(link))
		return;
	put(s, "", ",quantile=\"0\"", link->delay->min / 1e9);
	put(s, "", ",quantile=\"0.5\"", histogram_quantile(link->delay, 0.5) / 1e9);
	put(s, "", ",quantile=\"0.99\"", histogram_quantile(link->delay, 0.99) / 1e9);
	put(s, "", ",quantile=\"1\"", link->delay->max / 1e9);
	put(s, "_sum", "", link->delay->sum / 1e9);
	put(s, "_count", "", link->delay->count);
}

static void negative(const struct series *s, const struct link *link)
{
	if (link_has_delay(link))
		put(s, "", "", link->delay->negative > 0);
}

static void sent(const struct series *s, const struct link *link)
{
	if (link->counted)
		put(s, "", "", link->sent);
}

static void lost(const struct series *s, const struct link *link)
{
	if (link->counted)
		put(s, "", "", link_lost(link));
}

static const struct metric metrics[] = {
	{ "recorded", "gauge", "1 if the hop has recorded data.", recorded, NULL },
	{ "queue_packets", "gauge", "Packets in the hop's egress queue.", queue_packets, NULL },
	{ "queue_bytes", "gauge", "Bytes in the hop's egress queue.", queue_bytes, NULL },
	{ "delay_seconds", "summary", "Time from the earlier hop to this one.", NULL, delay },
	{ "clocks_disagree", "gauge", "1 if a delay was negative.", NULL, negative },
	/* Reordering can lower these two, which a Prometheus counter may not do. */
	{ "sent_packets", "gauge", "Packets that the earlier hop has sent.", NULL, sent },
	{ "lost_packets", "gauge", "Those of them that did not reach this hop.", NULL, lost },
};

static void path_put(const struct path *path, void *arg)
{
	struct series s = *(const struct series *)arg;

	s.path = path;
	for (s.hop = 0; s.hop < path->nhops; s.hop++)
		if (s.metric->of_hop)
			s.metric->of_hop(&s, &path->hops[s.hop]);
		else
			SLIST_FOREACH(s.link, &path->hops[s.hop].links, next)
				s.metric->of_link(&s, s.link);
}

static void describe(FILE *out, const char *name, const char *type, const char *help)
{
	fprintf(out, "# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n", name, help, name, type);
}

static void total_put(FILE *out, const char *name, const char *help, uint64_t count)
{
	describe(out, name, "counter", help);
	fprintf(out, PREFIX "%s %" PRIu64 "\n", name, count);
}

static bool metrics_put(FILE *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++) {
		describe(out, metrics[i].name, metrics[i].type, metrics[i].help);
		paths_each(path_put, &(struct series) { .out = out, .metric = &metrics[i] });
	}
	total_put(out, "packets_total", "Packets that had IOAM data.", totals.outcomes[MEASURED]);
	describe(out, "passed_over_total", "counter", "Packets that were passed over.");
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		fprintf(out, PREFIX "passed_over_total{reason=\"%s\"} %" PRIu64 "\n",
			reasons[i].key, totals.outcomes[i]);
	total_put(out, "reports_lost_total", "Reports that were not read in time.",
		  totals.reports_lost);
	total_put(out, "paths_forgotten_total", "Paths that were forgotten to save memory.",
		  totals.paths_forgotten);
	return true;
}

bool prometheus_write(const char *file)
{
	return file_replace(file, metrics_put);
}
