// SPDX-License-Identifier: GPL-2.0
#include <linux/pkt_sched.h>
#include <stdio.h>

#include "common/qdisc.h"

struct walk {
	void (*visit)(const struct qdisc *qdisc);
};

static void handle_write(char *text, uint32_t handle)
{
	if (handle == TC_H_ROOT)
		snprintf(text, HANDLE_SIZE, "root");
	else
		snprintf(text, HANDLE_SIZE, "%x:%.0x", TC_H_MAJ(handle) >> 16, TC_H_MIN(handle));
}

static int qdisc_take(const struct nlmsghdr *nlh, void *arg)
{
	const struct nlattr *kind = reply_attr(nlh, sizeof(struct tcmsg), TCA_KIND);
	struct qdisc qdisc = { .nlh = nlh, .tcm = mnl_nlmsg_get_payload(nlh) };
	const struct walk *walk = arg;

	if (!kind || !if_indextoname(qdisc.tcm->tcm_ifindex, qdisc.device))
		return MNL_CB_OK;
	qdisc.kind = mnl_attr_get_str(kind);
	handle_write(qdisc.handle, qdisc.tcm->tcm_handle);
	handle_write(qdisc.parent, qdisc.tcm->tcm_parent);
	walk->visit(&qdisc);
	return MNL_CB_OK;
}

int qdiscs_each(void (*visit)(const struct qdisc *qdisc))
{
	request_start(RTM_GETQDISC, NLM_F_DUMP, sizeof(struct tcmsg));
	return request_send(qdisc_take, &(struct walk) { visit });
}
