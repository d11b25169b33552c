// SPDX-License-Identifier: GPL-2.0
/* Samples, kept until each metric's can be written together in Prometheus' text format. */
#include <err.h>
#include <jansson.h>
#include <stdarg.h>
#include <string.h>

#include "metrics.h"

/* Those whose name ends in _total are counters. */
static const struct {
	const char *name;
	const char *help;
} metrics[M_COUNT] = {
	[M_LOADED] = { "module_loaded", "1 if the module is loaded." },
	[M_PACKETS] = { "packets_total",
		"Packets that were dropped, or got less than they asked for." },
	[M_LINK_HOLDS] = { "link_promises_hold", "0 if the link cannot keep its reservations." },
	[M_LINK_RATE] = { "link_rate_bytes_per_second", "The rate of the link's detnet qdisc." },
	[M_LINK_RESERVED] = { "link_reserved_bytes_per_second", "The sum of its reservations." },
	[M_LINK_LEFT] = { "link_left_bytes_per_second", "What can still be reserved." },
	[M_RESERVATION_RATE] = { "reservation_rate_bytes_per_second", "The SID's reserved rate." },
	[M_RESERVATION_BURST] = { "reservation_burst_bytes", "The SID's reserved burst." },
	[M_RESERVATION_BUDGET] = { "reservation_budget_seconds", "The delay that is promised." },
	[M_RESERVATION_WORST] = { "reservation_worst_seconds",
		"The longest delay that today's reservations allow." },
	[M_QDISC_SENT] = { "qdisc_sent_packets_total", "Timed packets that were sent." },
	[M_QDISC_LATE] = { "qdisc_late_packets_total", "Timed packets that missed their time." },
	[M_QDISC_DROPPED] = { "qdisc_dropped_packets_total", "Timed packets that were dropped." },
	[M_QDISC_LATENESS] = { "qdisc_worst_lateness_seconds", "The most that one was late." },
	[M_FLOW_PASSED] = { "eliminate_passed_packets_total", "First copies." },
	[M_FLOW_DUPLICATE] = { "eliminate_duplicate_packets_total", "Further copies." },
	[M_FLOW_OUTSIDE] = { "eliminate_outside_packets_total", "Copies outside the window." },
	/* It falls when a packet comes after a later one. */
	[M_FLOW_LOST] = { "eliminate_lost_packets", "Numbers of which no copy has come." },
	[M_FLOW_HELD] = { "eliminate_held_packets", "Packets that wait for earlier ones." },
	[M_FLOW_ONE_PATH] = { "eliminate_one_path", "1 if no duplicates come any more." },
};

/* For each metric, its values by their labels, in the order of arrival. */
static json_t *samples[M_COUNT];

/* A device's name can be any bytes. Unless they are UTF-8, the high ones are spelt as %XX. */
void label_add(struct labels *labels, const char *name, const char *format, ...)
{
	char value[64], escaped[3 * sizeof(value)], *to = escaped;
	size_t len = strlen(labels->text);
	json_t *utf8;
	va_list args;

	va_start(args, format);
	vsnprintf(value, sizeof(value), format, args);
	va_end(args);
	utf8 = json_string(value);
	for (const char *from = value; *from; from++)
		if (*from == '"' || *from == '\\')
			to += sprintf(to, "\\%c", *from);
		else if ((unsigned char)*from < ' ' || (*from & 0x80 && !utf8))
			to += sprintf(to, "%%%02X", (unsigned char)*from);
		else
			*to++ = *from;
	*to = '\0';
	json_decref(utf8);
	snprintf(labels->text + len, sizeof(labels->text) - len, "%s%s=\"%s\"", len ? "," : "",
		 name, escaped);
}

/* Routes can share a prefix and a table, but two series may not share their labels. */
void labels_make_unique(struct labels *labels, enum metric metric)
{
	const struct labels plain = *labels;

	for (unsigned int nth = 2; json_object_get(samples[metric], labels->text); nth++) {
		*labels = plain;
		label_add(labels, "nth", "%u", nth);
	}
}

void sample_add(enum metric metric, const struct labels *labels, double value)
{
	samples[metric] = samples[metric] ?: json_object();
	if (json_object_set_new(samples[metric], labels->text, json_real(value)))
		errx(1, "out of memory");
}

void samples_write(FILE *out)
{
	const char *labels;
	json_t *value;

	for (enum metric metric = 0; metric < M_COUNT; metric++) {
		const char *name = metrics[metric].name;

		if (!samples[metric])
			continue;
		fprintf(out, "# HELP seg6ext_%s %s\n# TYPE seg6ext_%s %s\n", name,
			metrics[metric].help, name, strstr(name, "_total") ? "counter" : "gauge");
		json_object_foreach(samples[metric], labels, value)
			fprintf(out, *labels ? "seg6ext_%s{%s} %.15g\n" : "seg6ext_%s%s %.15g\n",
				name, labels, json_real_value(value));
	}
}

void samples_forget(void)
{
	for (enum metric metric = 0; metric < M_COUNT; metric++) {
		json_decref(samples[metric]);
		samples[metric] = NULL;
	}
}
