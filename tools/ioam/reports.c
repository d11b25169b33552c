// SPDX-License-Identifier: GPL-2.0
/* Live reports from the module. */
#include <err.h>
#include <errno.h>
#include <linux/genetlink.h>
#include <linux/sock_diag.h>
#include <poll.h>
#include <string.h>

#include "common/netlink.h"
#include "ioam.h"

#define SOCKET_BYTES	(8 << 20)
#define IDLE_MS		100

struct family {
	uint16_t id;
	uint32_t group;
};

static const struct nlattr *in_message(const struct nlmsghdr *nlh, uint16_t type)
{
	return reply_attr(nlh, GENL_HDRLEN, type);
}

static int family_take(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *group, *groups = in_message(nlh, CTRL_ATTR_MCAST_GROUPS);
	struct family *family = data;

	if (!groups)
		errx(1, "the seg6ext module is too old to send reports; upgrade it");
	family->id = mnl_attr_get_u16(in_message(nlh, CTRL_ATTR_FAMILY_ID));
	mnl_attr_for_each_nested(group, groups)
		if (!strcmp(mnl_attr_get_str(nest_attr(group, CTRL_ATTR_MCAST_GRP_NAME)),
			    SEG6EXT_GENL_REPORTS))
			family->group = mnl_attr_get_u32(nest_attr(group, CTRL_ATTR_MCAST_GRP_ID));
	return MNL_CB_OK;
}

static struct family family_find(void)
{
	struct genlmsghdr *genl = request_start(GENL_ID_CTRL, 0, sizeof(*genl));
	struct family family = {};

	genl->cmd = CTRL_CMD_GETFAMILY;
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, SEG6EXT_GENL_NAME);
	if (request_send_to(NETLINK_GENERIC, family_take, &family))
		errx(1, "live reports need the seg6ext module; \"modprobe seg6ext\" tells why it does not load");
	return family;
}

static int report_take(const struct nlmsghdr *nlh, void *data)
{
	const struct nlattr *headers = in_message(nlh, SEG6EXT_A_HEADERS);
	const struct nlattr *ioam = in_message(nlh, SEG6EXT_A_IOAM);
	const struct seg6ext_ioam_report *own;
	const struct family *family = data;

	if (nlh->nlmsg_type != family->id || !headers || !ioam)
		return MNL_CB_OK;
	own = mnl_attr_get_payload(ioam);
	frame_take(&(struct frame) {
		.bytes = mnl_attr_get_payload(headers), .len = mnl_attr_get_payload_len(headers),
		.first = LAYER_IP, .field = { own->flag_offset, own->flag_len },
		.own_data = own->data,
	});
	return MNL_CB_OK;
}

static uint32_t dropped(int fd)
{
	uint32_t info[SK_MEMINFO_VARS] = {};
	socklen_t len = sizeof(info);

	getsockopt(fd, SOL_SOCKET, SO_MEMINFO, info, &len);
	return info[SK_MEMINFO_DROPS];
}

int reports_read(void)
{
	struct mnl_socket *sock = mnl_socket_open(NETLINK_GENERIC);
	static uint32_t buf[8192];
	int on = 1, room = SOCKET_BYTES, fd;
	struct family family;

	if (!sock || mnl_socket_bind(sock, 0, MNL_SOCKET_AUTOPID))
		err(1, "cannot open a netlink socket");
	fd = mnl_socket_get_fd(sock);
	family = family_find();
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	mnl_socket_setsockopt(sock, NETLINK_NO_ENOBUFS, &on, sizeof(on));
	mnl_socket_setsockopt(sock, NETLINK_BROADCAST_ERROR, &on, sizeof(on));
	if (mnl_socket_setsockopt(sock, NETLINK_ADD_MEMBERSHIP, &family.group,
				  sizeof(family.group)))
		err(1, "cannot listen to reports, which needs CAP_NET_ADMIN");

	for (;;) {
		ssize_t len = recv(fd, buf, sizeof(buf), MSG_DONTWAIT);

		if (len > 0)
			mnl_cb_run(buf, len, 0, 0, report_take, &family);
		else if (errno != EAGAIN && errno != EINTR)
			err(1, "cannot read a report");
		totals.reports_lost = dropped(fd);
		if (len <= 0 && stopping)
			return mnl_socket_close(sock) < 0;
		if (len <= 0)
			poll(&(struct pollfd) { .fd = fd, .events = POLLIN }, 1, IDLE_MS);
		/* What has been queued is still read, but nothing more is taken in. */
		if (stopping)
			mnl_socket_setsockopt(sock, NETLINK_DROP_MEMBERSHIP, &family.group,
					      sizeof(family.group));
		tick();
	}
}
