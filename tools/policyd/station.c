// SPDX-License-Identifier: GPL-2.0
/* The main loop: BMP connections, the kernel's news, and the timer that sweeps. */
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

#include "install/install.h"
#include "show/show.h"
#include "state/peer.h"
#include "state/session.h"
#include "station.h"

#define MAX_SESSIONS		8

/* In milliseconds. */
#define SILENT_CONNECTION	30000
#define RECHECK_DELAY		10
#define REPAIR_INTERVAL		1000	/* so that a fight with another program is a slow one */
#define LONGEST_BATCH		500
#define QUIET_BEFORE_SWEEP	2000
#define LONGEST_WAIT_FOR_QUIET	300000

struct connection {
	struct session session;
	int64_t opened;
	size_t used;
	uint8_t buffer[MAX_BMP_MESSAGE];
};

enum { LISTENER = MAX_SESSIONS, CONTROL, EVENTS, SIGNALS, POLLED };

static struct pollfd polled[POLLED];
static struct connection *connections[MAX_SESSIONS];
/* 0 while not due. */
static int64_t sweep_at, recheck_at, repair_at, commit_by;
static int64_t last_heard, last_repair, last_expiry;

static int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000LL + time.tv_nsec / 1000000 + 1;
}

static void option_set(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "cannot set a socket option");
}

/* Connections inherit the keep-alives, which notice a speaker that has vanished. */
static int listener_open(const char *address, unsigned int port)
{
	struct addrinfo *info, hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM };
	char service[8];
	int fd;

	snprintf(service, sizeof(service), "%u", port);
	if (getaddrinfo(address, service, &hints, &info))
		errx(2, "--listen takes an IPv4 or IPv6 address, not \"%s\"", address);
	fd = socket(info->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0)
		err(1, "cannot open a socket");
	option_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	option_set(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	option_set(fd, IPPROTO_TCP, TCP_KEEPIDLE, 30);
	option_set(fd, IPPROTO_TCP, TCP_KEEPINTVL, 5);
	if (bind(fd, info->ai_addr, info->ai_addrlen) || listen(fd, MAX_SESSIONS))
		err(1, "cannot listen on %s port %u", address, port);
	freeaddrinfo(info);
	return fd;
}

static int signals_open(void)
{
	sigset_t set;
	int fd;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigprocmask(SIG_BLOCK, &set, NULL);
	fd = signalfd(-1, &set, SFD_CLOEXEC);
	if (fd < 0)
		err(1, "cannot wait for signals");
	return fd;
}

static void connection_accept(void)
{
	int i = 0, fd = accept4(polled[LISTENER].fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0)
		return;
	if (!speaker_admit(fd)) {
		close(fd);
		return;
	}
	while (i < MAX_SESSIONS && connections[i])
		i++;
	if (i == MAX_SESSIONS) {
		warnx("a BMP connection is refused, because there are %d", MAX_SESSIONS);
		close(fd);
		return;
	}
	connections[i] = must(calloc(1, sizeof(struct connection)));
	connections[i]->opened = now();
	polled[i] = (struct pollfd) { .fd = fd, .events = POLLIN };
}

static unsigned int speakers(void)
{
	unsigned int n = 0;

	for (int i = 0; i < MAX_SESSIONS; i++)
		n += connections[i] && connections[i]->session.number;
	return n;
}

static void sweep_schedule(void)
{
	sweep_at = now() + config.stale_seconds * 1000LL;
}

/* What it said stays in force, and is not swept while there is no speaker. */
static void connection_close(int i, const char *why)
{
	bool had_routes = connections[i]->session.post_policy | connections[i]->session.loc_rib;

	warnx("a BMP connection is closed: %s; the routes stay", why);
	session_end(&connections[i]->session);
	free(connections[i]);
	connections[i] = NULL;
	close(polled[i].fd);
	polled[i].fd = -1;
	if (!speakers())
		sweep_at = 0;
	else if (had_routes)
		sweep_schedule();
}

static void connection_read(int i)
{
	struct connection *c = connections[i];
	ssize_t len = read(polled[i].fd, c->buffer + c->used, sizeof(c->buffer) - c->used);
	struct bytes stream = { c->buffer, c->used + len, false };
	bool initiated = c->session.number;
	const char *fault;

	if (len < 0 && errno == EAGAIN)
		return;
	if (len <= 0) {
		connection_close(i, len ? strerror(errno) :
				    c->used ? "it ends within a message" : "the speaker has gone");
		return;
	}
	fault = session_feed(&c->session, &stream, now());
	commit_by = commit_by ?: now() + LONGEST_BATCH;
	if (fault) {
		connection_close(i, fault);
		return;
	}
	memmove(c->buffer, stream.at, stream.len);
	c->used = stream.len;
	if (c->session.number && !initiated) {
		warnx("a BMP speaker has connected");
		sweep_schedule();
	}
	if (c->session.made_stale || (c->session.peer_came_up && sweep_at))
		sweep_schedule();
	if (c->session.reported)
		last_heard = now();
	c->session.reported = false;
	c->session.made_stale = false;
	c->session.peer_came_up = false;
}

static void sweep_run(void)
{
	for (int i = 0; i < MAX_SESSIONS; i++)
		if (connections[i] && connections[i]->session.pre_policy &&
		    !connections[i]->session.post_policy && !connections[i]->session.loc_rib)
			warnx("a speaker sends only pre-policy routes, which are not installed");
	sweep_at = 0;
	sweep();
}

static void reinstall(void)
{
	if (device_prepare())
		ways_reinstall();
	repair_at = now();
}

static void kernel_news(void)
{
	unsigned int news = events_read();

	if (news & DEVICE_LOST) {
		warnx("the device of the nexthops has gone or been down; repairing");
		reinstall();
	}
	if (news & DAMAGED) {
		commit_by = now();
		repair_at = repair_at ?: last_repair + REPAIR_INTERVAL;
	}
}

static bool is_due(int64_t time)
{
	return time && time <= now();
}

/* Work waits while input does: a batch costs less, and half a table is no ground to sweep. */
static void timers_run(bool idle)
{
	if (is_due(recheck_at)) {
		recheck_at = 0;
		commit_by = now();
	}
	if (is_due(repair_at)) {
		repair_at = 0;
		repair();
		last_repair = now();
	}
	if (is_due(last_expiry + 1000)) {
		last_expiry = now();
		commit_by = peers_expire(now()) ? now() : commit_by;
	}
	if (commit_by && (idle || is_due(commit_by))) {
		commit();
		commit_by = 0;
	}
	if (underlay_is_pending())
		recheck_at = recheck_at ?: now() + RECHECK_DELAY;
	if (is_due(sweep_at) &&
	    (is_due(last_heard + QUIET_BEFORE_SWEEP) || is_due(sweep_at + LONGEST_WAIT_FOR_QUIET)))
		sweep_run();
	for (int i = 0; i < MAX_SESSIONS; i++)
		if (connections[i] && !connections[i]->session.number &&
		    is_due(connections[i]->opened + SILENT_CONNECTION))
			connection_close(i, "it has sent no message");
}

static bool signal_ends(void)
{
	struct signalfd_siginfo info;

	if (read(polled[SIGNALS].fd, &info, sizeof(info)) < 0 || info.ssi_signo != SIGHUP)
		return true;
	reinstall();
	return false;
}

int station_run(const char *address, unsigned int port)
{
	for (int i = 0; i < POLLED; i++)
		polled[i] = (struct pollfd) { .fd = -1, .events = POLLIN };
	polled[SIGNALS].fd = signals_open();
	polled[CONTROL].fd = control_listen();
	polled[LISTENER].fd = listener_open(address, port);
	if (!device_prepare())
		return 1;
	polled[EVENTS].fd = events_open();
	inherit();
	speaker_users_check();
	warnx("listening for BMP on %s port %u", address, port);

	for (;;) {
		int ready = poll(polled, POLLED,
				 commit_by ? 0 : recheck_at || repair_at ? RECHECK_DELAY : 1000);
		bool idle = true;

		if (ready < 0 && errno != EINTR)
			err(1, "cannot wait");
		if (polled[SIGNALS].revents && signal_ends())
			return 0;
		for (int i = 0; i < MAX_SESSIONS; i++) {
			if (!connections[i] || !polled[i].revents)
				continue;
			connection_read(i);
			idle = false;
		}
		if (polled[LISTENER].revents)
			connection_accept();
		if (polled[EVENTS].revents)
			kernel_news();
		if (polled[CONTROL].revents) {
			commit();
			control_serve(polled[CONTROL].fd);
		}
		timers_run(idle);
	}
}
