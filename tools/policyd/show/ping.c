// SPDX-License-Identifier: GPL-2.0
/* "seg6ext-policyd ping": an echo to the endpoint over each segment list of a policy.
 *
 * The list goes into the request's own SRH, whole, whatever the N-flag says.
 */
#include <netinet/icmp6.h>
#include <linux/seg6.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "install/kernel.h"
#include "show/client.h"

#define TIMEOUT_MS	3000
#define INTERVAL_US	200000

static double milliseconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static int socket_open(void)
{
	int fd = socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_ICMPV6);

	if (fd < 0)
		err(1, "ping needs CAP_NET_RAW");
	return fd;
}

/* Returns the destination: the last segment, or else the endpoint behind it. */
static struct in6_addr route_set(int fd, const json_t *list, const char *endpoint)
{
	uint32_t room[2048 / sizeof(uint32_t)] = {};
	struct ipv6_sr_hdr *srh = (void *)room;
	struct in6_addr sids[MAX_SEGMENTS + 1] = {};
	size_t n = json_array_size(json_object_get(list, "segs"));

	if (!n || n > MAX_SEGMENTS)
		errx(1, "the daemon gave an impossible segment list");
	for (size_t i = 0; i < n; i++)
		inet_pton(AF_INET6,
			  json_string_value(json_array_get(json_object_get(list, "segs"), i)) ?: "",
			  &sids[i]);
	if (inet_pton(AF_INET6, endpoint, &sids[n]) == 1 && is_segment(&sids[n]) &&
	    !IN6_ARE_ADDR_EQUAL(&sids[n], &sids[n - 1]))
		n++;
	if (setsockopt(fd, IPPROTO_IPV6, IPV6_RTHDR, srh, srh_write(srh, sids, n)))
		err(1, "cannot set the segment list");
	return sids[n - 1];
}

static bool echo(int fd, const struct in6_addr *to)
{
	struct sockaddr_in6 address = { .sin6_family = AF_INET6, .sin6_addr = *to };
	struct icmp6_hdr reply, request = { .icmp6_type = ICMP6_ECHO_REQUEST };
	struct pollfd polled = { .fd = fd, .events = POLLIN };
	double left, start = milliseconds();
	static uint16_t sequence;

	request.icmp6_id = htons(getpid());
	request.icmp6_seq = htons(++sequence);
	if (sendto(fd, &request, sizeof(request), 0, (void *)&address, sizeof(address)) < 0)
		err(1, "cannot send");
	while ((left = start + TIMEOUT_MS - milliseconds()) > 0 && poll(&polled, 1, left) > 0) {
		if (recv(fd, &reply, sizeof(reply), 0) == sizeof(reply) &&
		    reply.icmp6_type == ICMP6_ECHO_REPLY &&
		    reply.icmp6_data32[0] == request.icmp6_data32[0]) {
			printf(": reply from %s in %.2f ms\n", address_text(to),
			       milliseconds() - start);
			return true;
		}
	}
	printf(": no reply from %s\n", address_text(to));
	return false;
}

static const json_t *active_path(const json_t *status, uint32_t color, const char *endpoint)
{
	const json_t *policy, *path;
	size_t i;

	json_array_foreach(status, i, policy) {
		if (number_of(policy, "color") != color ||
		    strcmp(text_of(policy, "endpoint"), endpoint))
			continue;
		path = json_array_get(json_object_get(policy, "paths"), 0);
		if (!holds(path, "active"))
			errx(1, "that policy has no valid path; \"show\" tells why");
		return path;
	}
	errx(1, "there is no policy with color %u and endpoint %s", color, endpoint);
}

int ping(uint32_t color, const char *endpoint, unsigned int count)
{
	json_t *status = status_read();
	const json_t *list, *path = active_path(status, color, endpoint);
	int fd = socket_open();
	bool all = true;
	size_t i;

	setlinebuf(stdout);
	for (unsigned int round = 0; round < count; round++) {
		usleep(round ? INTERVAL_US : 0);
		json_array_foreach(json_object_get(path, "segment-lists"), i, list) {
			struct in6_addr to;

			if (!holds(list, "valid"))
				continue;
			to = route_set(fd, list, endpoint);
			segs_print(list);
			all &= echo(fd, &to);
		}
	}
	close(fd);
	json_decref(status);
	return !all;
}
