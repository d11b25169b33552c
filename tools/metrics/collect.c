// SPDX-License-Identifier: GPL-2.0
/* Asking the kernel for counters, reservations, qdiscs and the SIDs that eliminate. */
#include <arpa/inet.h>
#include <err.h>
#include <linux/genetlink.h>
#include <linux/lwtunnel.h>
#include <linux/nexthop.h>
#include <linux/seg6ext.h>
#include <string.h>
#include <unistd.h>

#include "common/qdisc.h"
#include "metrics.h"

#define USEC_PER_SEC	1e6

static const struct nlattr *genl_attr(const struct nlmsghdr *nlh, uint16_t type)
{
	return reply_attr(nlh, GENL_HDRLEN, type);
}

static void attr_sample(enum metric metric, const struct labels *labels, const struct nlattr *attr,
			double unit)
{
	if (attr)
		sample_add(metric, labels, attr_number(attr) / unit);
}

/* An older module's may be shorter. */
static void attr_copy(void *to, size_t size, const struct nlattr *attr)
{
	size_t len = attr ? mnl_attr_get_payload_len(attr) : 0;

	memset(to, 0, size);
	if (len)
		memcpy(to, mnl_attr_get_payload(attr), len < size ? len : size);
}

static void sid_label(struct labels *labels, const struct nlattr *prefix, unsigned int len,
		      unsigned int table)
{
	char text[INET6_ADDRSTRLEN];
	struct in6_addr address;

	attr_copy(&address, sizeof(address), prefix);
	label_add(labels, "sid", "%s/%u", inet_ntop(AF_INET6, &address, text, sizeof(text)), len);
	label_add(labels, "table", "%u", table);
}

static int counter_take(const struct nlmsghdr *nlh, void *unused)
{
	struct labels labels = {};

	label_add(&labels, "reason", "%s", mnl_attr_get_str(genl_attr(nlh, SEG6EXT_A_NAME)));
	attr_sample(M_PACKETS, &labels, genl_attr(nlh, SEG6EXT_A_COUNT), 1);
	return MNL_CB_OK;
}

static void link_take(const struct nlmsghdr *nlh, struct labels *link)
{
	unsigned int ifindex = reply_u32(nlh, GENL_HDRLEN, SEG6EXT_DETNET_A_IFINDEX);
	char name[IF_NAMESIZE];

	*link = (struct labels) {};
	if (!if_indextoname(ifindex, name))
		snprintf(name, sizeof(name), "if%u", ifindex);
	label_add(link, "device", "%s", name);
	sample_add(M_LINK_HOLDS, link, !genl_attr(nlh, SEG6EXT_DETNET_A_PROBLEM));
	attr_sample(M_LINK_RATE, link, genl_attr(nlh, SEG6EXT_DETNET_A_RATE), 1);
	attr_sample(M_LINK_RESERVED, link, genl_attr(nlh, SEG6EXT_DETNET_A_RESERVED), 1);
	attr_sample(M_LINK_LEFT, link, genl_attr(nlh, SEG6EXT_DETNET_A_RATE_LEFT), 1);
}

static void reservation_take(const struct nlmsghdr *nlh, struct labels labels)
{
	if (genl_attr(nlh, SEG6EXT_DETNET_A_NEXTHOP))
		label_add(&labels, "nexthop", "%u",
			  reply_u32(nlh, GENL_HDRLEN, SEG6EXT_DETNET_A_NEXTHOP));
	else
		sid_label(&labels, genl_attr(nlh, SEG6EXT_DETNET_A_PREFIX),
			  reply_u32(nlh, GENL_HDRLEN, SEG6EXT_DETNET_A_PREFIX_LEN),
			  reply_u32(nlh, GENL_HDRLEN, SEG6EXT_DETNET_A_TABLE));
	labels_make_unique(&labels, M_RESERVATION_RATE);
	attr_sample(M_RESERVATION_RATE, &labels, genl_attr(nlh, SEG6EXT_DETNET_A_RATE), 1);
	attr_sample(M_RESERVATION_BURST, &labels, genl_attr(nlh, SEG6EXT_DETNET_A_BURST), 1);
	attr_sample(M_RESERVATION_BUDGET, &labels, genl_attr(nlh, SEG6EXT_DETNET_A_BUDGET),
		    USEC_PER_SEC);
	attr_sample(M_RESERVATION_WORST, &labels, genl_attr(nlh, SEG6EXT_DETNET_A_WORST),
		    USEC_PER_SEC);
}

static int budget_take(const struct nlmsghdr *nlh, void *link)
{
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);

	if (genl->cmd == SEG6EXT_DETNET_CMD_LINK)
		link_take(nlh, link);
	else if (genl->cmd == SEG6EXT_DETNET_CMD_RESERVATION)
		reservation_take(nlh, *(struct labels *)link);
	return MNL_CB_OK;
}

static void qdisc_take(const struct qdisc *qdisc)
{
	struct tc_detnet_xstats stats;
	struct labels labels = {};

	if (strcmp(qdisc->kind, "detnet"))
		return;
	attr_copy(&stats, sizeof(stats), reply_attr(qdisc->nlh, sizeof(struct tcmsg), TCA_XSTATS));
	label_add(&labels, "device", "%s", qdisc->device);
	label_add(&labels, "parent", "%s", qdisc->parent);
	sample_add(M_QDISC_SENT, &labels, stats.sent);
	sample_add(M_QDISC_LATE, &labels, stats.late);
	sample_add(M_QDISC_DROPPED, &labels, stats.dropped);
	sample_add(M_QDISC_LATENESS, &labels, stats.worst_lateness / USEC_PER_SEC);
}

/* What a SID has eliminated, or NULL. */
static const struct nlattr *flow_find(const struct nlattr *type, const struct nlattr *encap)
{
	if (!type || mnl_attr_get_u16(type) != LWTUNNEL_ENCAP_SEG6_LOCAL)
		return NULL;
	return nest_attr(nest_attr(encap, SEG6EXT_ATTR_STATE), SEG6EXT_STATE_ELIMINATE);
}

static void flow_take(const struct nlattr *flow, struct labels *labels)
{
	struct seg6ext_eliminated stats;

	attr_copy(&stats, sizeof(stats), flow);
	labels_make_unique(labels, M_FLOW_PASSED);
	sample_add(M_FLOW_PASSED, labels, stats.passed);
	sample_add(M_FLOW_DUPLICATE, labels, stats.duplicate);
	sample_add(M_FLOW_OUTSIDE, labels, stats.outside);
	sample_add(M_FLOW_LOST, labels, stats.lost);
	sample_add(M_FLOW_HELD, labels, stats.held);
	sample_add(M_FLOW_ONE_PATH, labels, stats.one_path);
}

static int nexthop_take(const struct nlmsghdr *nlh, void *unused)
{
	const size_t header = sizeof(struct nhmsg);
	const struct nlattr *flow = flow_find(reply_attr(nlh, header, NHA_ENCAP_TYPE),
					      reply_attr(nlh, header, NHA_ENCAP));
	struct labels labels = {};

	if (flow) {
		label_add(&labels, "nexthop", "%u", reply_u32(nlh, header, NHA_ID));
		flow_take(flow, &labels);
	}
	return MNL_CB_OK;
}

/* One way of a route, whose attributes are the @len bytes at @attrs. */
static void way_take(const struct nlmsghdr *nlh, const void *attrs, size_t len)
{
	const struct rtmsg *rtm = mnl_nlmsg_get_payload(nlh);
	const struct nlattr *flow = flow_find(attr_find(attrs, len, RTA_ENCAP_TYPE),
					      attr_find(attrs, len, RTA_ENCAP));
	struct labels labels = {};

	if (!flow)
		return;
	sid_label(&labels, reply_attr(nlh, sizeof(*rtm), RTA_DST), rtm->rtm_dst_len,
		  reply_u32(nlh, sizeof(*rtm), RTA_TABLE));
	flow_take(flow, &labels);
}

static int route_take(const struct nlmsghdr *nlh, void *unused)
{
	const size_t header = sizeof(struct rtmsg);
	const struct nlattr *ways = reply_attr(nlh, header, RTA_MULTIPATH);
	int len = ways ? mnl_attr_get_payload_len(ways) : 0;
	struct rtnexthop *way;

	/* Its flow is the nexthop object's. */
	if (reply_attr(nlh, header, RTA_NH_ID))
		return MNL_CB_OK;
	if (!ways) {
		way_take(nlh, mnl_nlmsg_get_payload_offset(nlh, header),
			 mnl_nlmsg_get_payload_len(nlh) - header);
		return MNL_CB_OK;
	}
	for (way = mnl_attr_get_payload(ways); len > 0 && RTNH_OK(way, len); way = RTNH_NEXT(way)) {
		way_take(nlh, RTNH_DATA(way), way->rtnh_len - sizeof(*way));
		len -= RTNH_ALIGN(way->rtnh_len);
	}
	return MNL_CB_OK;
}

/* A module that lacks the family has nothing to tell. */
static int family_dump(const char *name, uint8_t cmd, mnl_cb_t take, void *arg)
{
	uint16_t family = netlink_family(name);
	struct genlmsghdr *genl;

	if (!family)
		return 0;
	genl = request_start(family, NLM_F_DUMP, sizeof(*genl));
	genl->cmd = cmd;
	genl->version = SEG6EXT_GENL_VERSION;
	return request_send_to(NETLINK_GENERIC, take, arg);
}

static int flows_dump(void)
{
	struct rtmsg *rtm;
	int error;

	request_start(RTM_GETNEXTHOP, NLM_F_DUMP, sizeof(struct nhmsg));
	error = request_send(nexthop_take, NULL);
	rtm = request_start(RTM_GETROUTE, NLM_F_DUMP, sizeof(*rtm));
	rtm->rtm_family = AF_INET6;
	return error ?: request_send(route_take, NULL);
}

bool samples_collect(void)
{
	/* Asking the module would load it. */
	bool loaded = !access("/sys/module/seg6ext", F_OK);
	struct labels link = {};

	sample_add(M_LOADED, &link, loaded);
	if (loaded &&
	    (family_dump(SEG6EXT_GENL_NAME, SEG6EXT_CMD_STATS_GET, counter_take, NULL) ||
	     family_dump(SEG6EXT_DETNET_GENL_NAME, SEG6EXT_DETNET_CMD_LINK, budget_take, &link) ||
	     qdiscs_each(qdisc_take) || flows_dump())) {
		warnx("cannot ask the kernel: %s", request_error());
		return false;
	}
	return true;
}
