// SPDX-License-Identifier: GPL-2.0
/* Who may speak: BMP has no authentication, but the kernel knows whose a local socket is. */
#include <ctype.h>
#include <netinet/tcp.h>
#include <pwd.h>
#include <linux/inet_diag.h>
#include <linux/sock_diag.h>

#include "install/kernel.h"
#include "common/netlink.h"
#include "station.h"

struct end {
	struct in6_addr address;	/* an IPv4 one is mapped */
	in_port_t port;
};

static bool end_read(struct end *end, int fd, bool far)
{
	union {
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	} name;
	socklen_t len = sizeof(name);

	if (far ? getpeername(fd, (void *)&name, &len) : getsockname(fd, (void *)&name, &len))
		return false;
	*end = (struct end) { { .s6_addr = { [10] = 0xff, 0xff } }, name.in.sin_port };
	if (name.in.sin_family == AF_INET)
		end->address.s6_addr32[3] = name.in.sin_addr.s_addr;
	else
		end->address = name.in6.sin6_addr;
	return true;
}

/* A socket that has been closed has no owner, and would pass for root's. */
static int owner_read(const struct nlmsghdr *nlh, void *owner)
{
	const struct inet_diag_msg *found = mnl_nlmsg_get_payload(nlh);

	if (found->idiag_inode && found->idiag_state != TCP_LISTEN)
		*(int64_t *)owner = found->idiag_uid;
	return MNL_CB_OK;
}

/* Of the socket at the @far end, or -1. */
static int64_t owner_of(const struct end *far, const struct end *near)
{
	struct inet_diag_req_v2 *req = request_start(SOCK_DIAG_BY_FAMILY, 0, sizeof(*req));
	size_t skip = IN6_IS_ADDR_V4MAPPED(&far->address) ? 12 : 0;
	int64_t owner = -1;

	req->sdiag_family = skip ? AF_INET : AF_INET6;
	req->sdiag_protocol = IPPROTO_TCP;
	req->id.idiag_sport = far->port;
	req->id.idiag_dport = near->port;
	memcpy(req->id.idiag_src, far->address.s6_addr + skip, sizeof(far->address) - skip);
	memcpy(req->id.idiag_dst, near->address.s6_addr + skip, sizeof(near->address) - skip);
	memset(req->id.idiag_cookie, 0xff, sizeof(req->id.idiag_cookie));
	request_send_to(NETLINK_SOCK_DIAG, owner_read, &owner);
	return owner;
}

/* Or -1. A name is looked up each time: the user of a unit with DynamicUser, such as
 * Debian's gobgpd, exists only while that runs, and may come back with another number.
 */
static int64_t user_find(const char *name)
{
	const struct passwd *user = getpwnam(name);
	unsigned long long number;
	char *end;

	if (user)
		return user->pw_uid;
	number = strtoull(name, &end, 10);
	return isdigit((unsigned char)*name) && !*end && number < UINT32_MAX ? (int64_t)number : -1;
}

static bool is_speaker(int64_t owner)
{
	for (size_t i = 0; i < config.nspeaker_users; i++)
		if (owner >= 0 && owner == user_find(config.speaker_users[i]))
			return true;
	return false;
}

void speaker_users_check(void)
{
	if (!config.nspeaker_users)
		warnx("any user of this machine can install routes; see --speaker-user");
	for (size_t i = 0; i < config.nspeaker_users; i++)
		if (user_find(config.speaker_users[i]) < 0)
			warnx("--speaker-user: there is no user \"%s\" at present",
			      config.speaker_users[i]);
}

/* A speaker on another machine is for the firewall to judge. */
bool speaker_admit(int fd)
{
	struct end far, near;
	int64_t owner;

	if (!config.nspeaker_users)
		return true;
	if (!end_read(&far, fd, true) || !end_read(&near, fd, false)) {
		warnx("a BMP connection is refused: it has ended already");
		return false;
	}
	owner = owner_of(&far, &near);
	if (is_speaker(owner) ||
	    (owner < 0 && !IN6_IS_ADDR_LINKLOCAL(&far.address) &&
	     kernel_reach(&far.address) > REACH_OWN))
		return true;
	if (owner < 0)
		warnx("a BMP connection from %s is refused: its owner cannot be told",
		      address_text(&far.address));
	else
		warnx("a BMP connection from %s is refused: it belongs to user %u, who is no --speaker-user",
		      address_text(&far.address), (unsigned int)owner);
	return false;
}
