// SPDX-License-Identifier: GPL-2.0
/* The device that our nexthops name.
 *
 * No packet leaves by that device. But the kernel deletes a nexthop when its
 * device loses carrier, so it is a dummy of our own, which never does.
 */
#include <net/if.h>
#include <linux/if_link.h>

#include "install/install.h"
#include "common/netlink.h"

/* The node's own packets go by it until the tunnel has told them what fits. */
#define OWN_MTU		65535

unsigned int device_index;

static int device_request(uint16_t type, uint16_t flags)
{
	struct ifinfomsg *ifi = request_start(type, flags, sizeof(*ifi));
	struct nlattr *nest;

	ifi->ifi_flags = IFF_UP;
	ifi->ifi_change = IFF_UP;
	mnl_attr_put_strz(request, IFLA_IFNAME, OWN_DEVICE);
	mnl_attr_put_u32(request, IFLA_MTU, OWN_MTU);
	nest = mnl_attr_nest_start(request, IFLA_LINKINFO);
	mnl_attr_put_strz(request, IFLA_INFO_KIND, "dummy");
	mnl_attr_nest_end(request, nest);
	return request_send(NULL, NULL);
}

bool device_prepare(void)
{
	if (!config.device && device_request(RTM_NEWLINK, NLM_F_CREATE)) {
		warnx("cannot make the dummy device " OWN_DEVICE ": %s; --dev names another",
		      request_error());
		return false;
	}
	device_index = if_nametoindex(config.device ?: OWN_DEVICE);
	if (!device_index)
		warnx("there is no device %s", config.device ?: OWN_DEVICE);
	return device_index;
}

void device_remove(void)
{
	device_request(RTM_DELLINK, 0);
}
