/* SPDX-License-Identifier: GPL-2.0 */
/* What a link carries, as its qdisc and its reservations both count it. */
#ifndef _SEG6EXT_DETNET_LINK_H
#define _SEG6EXT_DETNET_LINK_H

#include "detnet.h"

/* The qdisc runs this far ahead of the link, so that one timer serves several packets. */
#define DETNET_QUANTUM_NS	(40 * NSEC_PER_USEC)
/* A GSO packet that would hold the link for longer is segmented. */
#define DETNET_MAX_GSO_NS	(50 * NSEC_PER_USEC)
/* For the node's own neighbour discovery and ARP: three frames at once, and 70 a second. */
#define DETNET_CONTROL_BURST	384
#define DETNET_CONTROL_RATE	8000

#define DETNET_MIN_RATE		1000
#define DETNET_MAX_RATE		BIT_ULL(40)

/* Rates are in bytes per second. */
struct detnet_link {
	u64 rate;
	u32 share;
	u32 overhead;
	u32 mpu;
};

static inline u32 detnet_control_rate(u64 rate)
{
	return min_t(u64, DETNET_CONTROL_RATE, rate / 16);
}

/* @len is of all the frames together. */
static inline u32 detnet_wire_bytes(u32 len, u32 frames, u32 overhead, u32 mpu)
{
	return max(len + frames * overhead, frames * mpu);
}

#endif
