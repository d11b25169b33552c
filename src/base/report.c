// SPDX-License-Identifier: GPL-2.0
/* Reports about packets, for "ip sr monitor" and collectors.
 *
 * A report is an allocation and a multicast, on the packet path. That happens
 * only while somebody listens, at a limited rate, and never waits for a reader.
 */
#include "base/counters.h"
#include "base/report.h"

/* A race at the turn of a second can let a few more through. */
static bool within_rate(struct seg6ext_net *sn)
{
	unsigned long second = READ_ONCE(sn->report_second), now = jiffies;
	u32 rate = READ_ONCE(sn->report_rate);

	if (now - second >= HZ && cmpxchg(&sn->report_second, second, now) == second)
		atomic_set(&sn->reports, 0);
	return (u32)atomic_read(&sn->reports) < rate &&
	       (u32)atomic_inc_return(&sn->reports) <= rate;
}

/* With the destination and Segments Left as they arrived. */
static int headers_put(struct sk_buff *msg, const struct seg6ext_pkt *pkt)
{
	struct nlattr *nla = nla_reserve(msg, SEG6EXT_A_HEADERS, pkt->srh_end);
	struct ipv6hdr *ip6h;

	if (!nla)
		return -EMSGSIZE;
	ip6h = memcpy(nla_data(nla), pkt->skb->data, pkt->srh_end);
	ip6h->daddr = pkt->daddr;
	if (!pkt->srh_off)
		return 0;
	((struct ipv6_sr_hdr *)(nla_data(nla) + pkt->srh_off))->segments_left = pkt->segments_left;
	return nla_put_u32(msg, SEG6EXT_A_SRH_OFFSET, pkt->srh_off);
}

static const struct seg6ext_counter *send(const struct seg6ext_pkt *pkt, u16 attr, const void *data,
					  unsigned int len)
{
	struct sk_buff *msg;
	void *hdr;

	if (!within_rate(pkt->sn))
		return SEG6EXT_WHY(REPORT_OVER_RATE);
	msg = genlmsg_new(2 * nla_total_size(sizeof(u32)) + nla_total_size(pkt->srh_end) +
			  nla_total_size(len), GFP_ATOMIC | __GFP_NOWARN);
	hdr = msg ? genlmsg_put(msg, 0, 0, &seg6ext_genl_family, 0, SEG6EXT_CMD_REPORT) : NULL;
	if (!hdr || nla_put_u32(msg, SEG6EXT_A_IFINDEX, IP6CB(pkt->skb)->iif) ||
	    headers_put(msg, pkt) || nla_put(msg, attr, len, data)) {
		nlmsg_free(msg);
		return SEG6EXT_WHY(REPORT_NO_MEMORY);
	}
	genlmsg_end(msg, hdr);

	/* The test for listeners spans all namespaces, so there may be none in this one.
	 * A full socket shows as an error only if it has set NETLINK_BROADCAST_ERROR.
	 */
	if (genlmsg_multicast_netns(&seg6ext_genl_family, pkt->sn->net, msg, 0, 0, GFP_ATOMIC) ==
	    -ENOBUFS)
		return SEG6EXT_WHY(REPORT_LOST);
	return NULL;
}

void seg6ext_report(struct seg6ext_pkt *pkt, u16 attr, const void *data, unsigned int len)
{
	const struct seg6ext_counter *why = send(pkt, attr, data, len);

	if (why)
		seg6ext_count(pkt->sn, why, 1);
}

int seg6ext_reporting_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return seg6ext_genl_put_setting(skb, cb, SEG6EXT_CMD_REPORTING_GET, "rate",
					READ_ONCE(seg6ext_net(sock_net(skb->sk))->report_rate));
}

int seg6ext_reporting_set(struct sk_buff *skb, struct genl_info *info)
{
	struct seg6ext_cfg cfg = seg6ext_genl_cfg(info);

	if (!info->attrs[SEG6EXT_A_NAME] || !info->attrs[SEG6EXT_A_VALUE] ||
	    nla_strcmp(info->attrs[SEG6EXT_A_NAME], "rate"))
		return seg6ext_refuse(&cfg, "the only setting of reports is \"rate N\"");
	WRITE_ONCE(cfg.sn->report_rate, nla_get_u32(info->attrs[SEG6EXT_A_VALUE]));
	return 0;
}
