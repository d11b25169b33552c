/* SPDX-License-Identifier: GPL-2.0 */
#ifndef METRICS_METRICS_H
#define METRICS_METRICS_H

#include <stdbool.h>
#include <stdio.h>

#define LABELS_SIZE	256

enum metric {
	M_LOADED,
	M_PACKETS,
	M_LINK_HOLDS,
	M_LINK_RATE,
	M_LINK_RESERVED,
	M_LINK_LEFT,
	M_RESERVATION_RATE,
	M_RESERVATION_BURST,
	M_RESERVATION_BUDGET,
	M_RESERVATION_WORST,
	M_QDISC_SENT,
	M_QDISC_LATE,
	M_QDISC_DROPPED,
	M_QDISC_LATENESS,
	M_FLOW_PASSED,
	M_FLOW_DUPLICATE,
	M_FLOW_OUTSIDE,
	M_FLOW_LOST,
	M_FLOW_HELD,
	M_FLOW_ONE_PATH,
	M_COUNT
};

struct labels {
	char text[LABELS_SIZE];
};

/* series.c */
void label_add(struct labels *labels, const char *name, const char *format, ...);
void labels_make_unique(struct labels *labels, enum metric metric);
void sample_add(enum metric metric, const struct labels *labels, double value);
void samples_write(FILE *out);
void samples_forget(void);

/* collect.c */
bool samples_collect(void);

#endif
