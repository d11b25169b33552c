// SPDX-License-Identifier: GPL-2.0
/* News of what other programs do to the kernel's links, nexthops and routes. */
#include <errno.h>
#include <net/if.h>
#include <linux/filter.h>
#include <linux/nexthop.h>

#include "install/install.h"
#include "common/netlink.h"

static struct mnl_socket *events;
static bool was_up;

/* Our own changes would fill the socket, and crowd the others out. */
static int own_filter_out(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(netlink_port()), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog program = { sizeof(code) / sizeof(*code), code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

int events_open(void)
{
	int nexthops = RTNLGRP_NEXTHOP;

	was_up = !config.device;
	events = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!events || own_filter_out(mnl_socket_get_fd(events)) ||
	    mnl_socket_bind(events, RTMGRP_LINK | RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE,
			    MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(events, NETLINK_ADD_MEMBERSHIP, &nexthops, sizeof(nexthops)))
		err(1, "cannot listen to the kernel");
	return mnl_socket_get_fd(events);
}

static void all_changed(void)
{
	underlay_changed(&in6addr_any, 0);
}

static unsigned int link_event(const struct nlmsghdr *nlh)
{
	const struct ifinfomsg *ifi = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *name = reply_attr(nlh, sizeof(*ifi), IFLA_IFNAME);
	bool up = nlh->nlmsg_type == RTM_NEWLINK && (ifi->ifi_flags & IFF_RUNNING), changed;

	if (ifi->ifi_family != AF_UNSPEC || !name ||
	    strcmp(mnl_attr_get_str(name), config.device ?: OWN_DEVICE)) {
		all_changed();
		return 0;
	}
	changed = up != was_up;
	was_up = up;
	/* Our own is brought back at once. Another is used again when it is back. */
	return changed && up == !!config.device ? DEVICE_LOST : 0;
}

/* Routes go with a nexthop in silence. */
static unsigned int nexthop_event(const struct nlmsghdr *nlh)
{
	all_changed();
	return nexthop_lost(reply_u32(nlh, sizeof(struct nhmsg), NHA_ID)) ? DAMAGED : 0;
}

static unsigned int route_event(const struct nlmsghdr *nlh)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	uint32_t metric = reply_u32(nlh, sizeof(*rtm), RTA_PRIORITY);
	struct prefix prefix = kernel_route_prefix(nlh);
	unsigned int news = 0;

	if ((metric == OUR_METRIC || metric == GUARD_METRIC) &&
	    (nlh->nlmsg_type == RTM_DELROUTE || (nlh->nlmsg_flags & NLM_F_REPLACE)) &&
	    destination_find(reply_u32(nlh, sizeof(*rtm), RTA_TABLE), &prefix))
		news = DAMAGED;
	if (rtm->rtm_family == AF_INET6 && prefix.len <= 128)
		underlay_changed(&prefix.address, prefix.len);
	return news;
}

static int event(const struct nlmsghdr *nlh, void *arg)
{
	unsigned int *news = arg;

	if (nlh->nlmsg_type == RTM_NEWLINK || nlh->nlmsg_type == RTM_DELLINK)
		*news |= link_event(nlh);
	else if (nlh->nlmsg_type == RTM_NEWNEXTHOP || nlh->nlmsg_type == RTM_DELNEXTHOP)
		*news |= nexthop_event(nlh);
	else
		*news |= route_event(nlh);
	return MNL_CB_OK;
}

unsigned int events_read(void)
{
	static uint32_t buffer[8192];
	unsigned int news = 0;

	for (int i = 0; i < 1024; i++) {
		ssize_t len = mnl_socket_recvfrom(events, buffer, sizeof(buffer));

		if (len < 0 && errno == EAGAIN)
			break;
		if (len >= 0) {
			mnl_cb_run(buffer, len, 0, 0, event, &news);
			continue;
		}
		/* Some were lost. */
		all_changed();
		news |= DAMAGED;
	}
	return news;
}
