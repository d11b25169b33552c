// SPDX-License-Identifier: GPL-2.0
/* The netlink attributes of a route. The first byte is a SID's prefix length; or, above
 * 128, asks for a head-end.
 */
#include "fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	fuzz_init();
	return 0;
}

static void policy_check(const struct seg6ext_policy *policy)
{
	const struct ipv6_sr_hdr *srh = (const void *)policy->headers + policy->srh_off;
	int i;

	must(!policy->len || policy->len == policy->srh_off + ipv6_optlen(srh));
	/* Without an SRH, only the number of a copy is stamped, into the destination. */
	for (i = 0; policy->len && i < policy->nstamps; i++)
		must(policy->stamps[i].offset + sizeof(u32) <= policy->len);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct seg6ext_lwt_ops *ops;
	struct lwtunnel_state *lwt;

	if (!size)
		return 0;
	ops = data[0] > 128 ? &seg6ext_head_ops : &seg6ext_sid_ops;
	lwt = fuzz_build(ops, data + 1, size - 1, data[0]);
	if (!lwt)
		return 0;
	if (ops == &seg6ext_head_ops)
		policy_check(seg6ext_head_of(lwt)->policy);
	ops->destroy(lwt);
	free(lwt);
	return 0;
}
