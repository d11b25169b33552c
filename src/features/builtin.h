/* SPDX-License-Identifier: GPL-2.0 */
/* All that a built-in feature may use of the core, besides the public header.
 * Each feature's folder gives main.c two calls, and nothing else.
 */
#ifndef _SEG6EXT_FEATURES_BUILTIN_H
#define _SEG6EXT_FEATURES_BUILTIN_H

#include <linux/if_arp.h>

#include "base/codepoint.h"
#include "base/counters.h"
#include "base/registry.h"
#include "base/report.h"
#include "base/words.h"
#include "compat/compat.h"
#include "endpoint/hooks.h"
#include "headend/words.h"
#include "packet/address.h"
#include "packet/buffer.h"
#include "packet/hmac.h"

/* A device whose packets are routed again, and leave by another. */
static inline bool seg6ext_may_be_tunnel(const struct net_device *dev)
{
	return dev->rtnl_link_ops && (dev->type != ARPHRD_ETHER || READ_ONCE(dev->needed_headroom));
}

int seg6ext_csid_init(void);
void seg6ext_csid_exit(void);
int seg6ext_detnet_init(void);
void seg6ext_detnet_exit(void);
int seg6ext_tpi_init(void);
void seg6ext_tpi_exit(void);
int seg6ext_ioam_init(void);
void seg6ext_ioam_exit(void);
int seg6ext_protect_init(void);
void seg6ext_protect_exit(void);
int seg6ext_usid_init(void);
void seg6ext_usid_exit(void);

#endif
