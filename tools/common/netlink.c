// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <linux/genetlink.h>
#include <stdio.h>
#include <string.h>

#include "common/netlink.h"

static struct mnl_socket *sock;
static char error_text[256];
static uint32_t request_room[1024];

struct nlmsghdr *request = (struct nlmsghdr *)request_room;

static struct mnl_socket *socket_open(int bus)
{
	struct mnl_socket *opened = mnl_socket_open2(bus, SOCK_CLOEXEC);
	int on = 1;

	if (!opened || mnl_socket_bind(opened, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(opened, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(opened, NETLINK_CAP_ACK, &on, sizeof(on)))
		err(1, "cannot open netlink");
	return opened;
}

void netlink_open(void)
{
	sock = socket_open(NETLINK_ROUTE);
}

unsigned int netlink_port(void)
{
	return mnl_socket_get_portid(sock);
}

void *request_start(uint16_t type, uint16_t flags, size_t size)
{
	static uint32_t sequence;

	mnl_nlmsg_put_header(request);
	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	request->nlmsg_seq = ++sequence;
	return mnl_nlmsg_put_extra_header(request, size);
}

const struct nlattr *attr_find(const void *start, size_t len, uint16_t type)
{
	const struct nlattr *attr;

	mnl_attr_for_each_payload(start, len)
		if (mnl_attr_get_type(attr) == type)
			return attr;
	return NULL;
}

const struct nlattr *reply_attr(const struct nlmsghdr *nlh, size_t header, uint16_t type)
{
	size_t len = mnl_nlmsg_get_payload_len(nlh), skipped = MNL_ALIGN(header);

	if (len < skipped)
		return NULL;
	return attr_find(mnl_nlmsg_get_payload_offset(nlh, header), len - skipped, type);
}

uint32_t reply_u32(const struct nlmsghdr *nlh, size_t header, uint16_t type)
{
	return attr_number(reply_attr(nlh, header, type));
}

const struct nlattr *nest_attr(const struct nlattr *nest, uint16_t type)
{
	if (!nest)
		return NULL;
	return attr_find(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest), type);
}

uint64_t attr_number(const struct nlattr *attr)
{
	if (attr && !mnl_attr_validate(attr, MNL_TYPE_U64))
		return mnl_attr_get_u64(attr);
	return attr && !mnl_attr_validate(attr, MNL_TYPE_U32) ? mnl_attr_get_u32(attr) : 0;
}

static int ending(const struct nlmsghdr *nlh)
{
	int error = -*(const int *)mnl_nlmsg_get_payload(nlh);
	const struct nlattr *text = NULL;

	if (nlh->nlmsg_type == NLMSG_ERROR)
		text = reply_attr(nlh, sizeof(struct nlmsgerr), NLMSGERR_ATTR_MSG);
	if (error)
		snprintf(error_text, sizeof(error_text), "%s",
			 text ? mnl_attr_get_str(text) : strerror(error));
	return error;
}

static int exchange(struct mnl_socket *via, mnl_cb_t on_reply, void *arg)
{
	static uint32_t replies[8192];

	if (mnl_socket_sendto(via, request, request->nlmsg_len) < 0)
		err(1, "cannot send to the kernel");
	for (;;) {
		int len = mnl_socket_recvfrom(via, replies, sizeof(replies));
		const struct nlmsghdr *nlh = (const void *)replies;

		if (len < 0 && errno != EINTR)
			err(1, "cannot hear the kernel");
		for (; mnl_nlmsg_ok(nlh, len); nlh = mnl_nlmsg_next(nlh, &len)) {
			if (nlh->nlmsg_seq != request->nlmsg_seq)
				continue;
			if (nlh->nlmsg_type == NLMSG_ERROR || nlh->nlmsg_type == NLMSG_DONE)
				return ending(nlh);
			if (on_reply)
				on_reply(nlh, arg);
		}
	}
}

int request_send(mnl_cb_t on_reply, void *arg)
{
	return exchange(sock, on_reply, arg);
}

const char *request_error(void)
{
	return error_text;
}

/* On a socket of another kind, for this one request. */
int request_send_to(int bus, mnl_cb_t on_reply, void *arg)
{
	struct mnl_socket *other = socket_open(bus);
	int error = exchange(other, on_reply, arg);

	mnl_socket_close(other);
	return error;
}

static int family_take(const struct nlmsghdr *nlh, void *id)
{
	*(uint16_t *)id = mnl_attr_get_u16(reply_attr(nlh, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID));
	return MNL_CB_OK;
}

uint16_t netlink_family(const char *name)
{
	struct genlmsghdr *genl = request_start(GENL_ID_CTRL, 0, sizeof(*genl));
	uint16_t id = 0;

	genl->cmd = CTRL_CMD_GETFAMILY;
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, name);
	request_send_to(NETLINK_GENERIC, family_take, &id);
	return id;
}
