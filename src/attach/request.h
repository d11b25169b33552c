/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_ATTACH_REQUEST_H
#define _SEG6EXT_ATTACH_REQUEST_H

#include "base/lwt.h"

/* One encapsulation type: the kernel's operations, the module's, and those that stand for both. */
struct seg6ext_front {
	struct lwtunnel_encap_ops ops;
	const struct lwtunnel_encap_ops *stock;
	const struct seg6ext_lwt_ops *ours;
	const char *stock_name;
	enum lwtunnel_encap_types type;
	bool open;	/* to new routes */
};

/* The arguments of build_state(). */
struct seg6ext_request {
	const struct seg6ext_front *front;
	struct net *net;
	struct nlattr *attrs;
	unsigned int family;
	const void *cfg;
};

int seg6ext_request_serve(const struct seg6ext_request *request, struct lwtunnel_state **lwt,
			  struct netlink_ext_ack *extack);
bool seg6ext_states_equal(const struct seg6ext_front *front, struct lwtunnel_state *a,
			  struct lwtunnel_state *b);

#endif
