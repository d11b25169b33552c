// SPDX-License-Identifier: GPL-2.0
/* The socket from which "show" and "ping" read the daemon's status.
 *
 * Its name is abstract, so each network namespace has its own, and only one
 * daemon. Nothing is read from it. Like routes, the status is no secret.
 */
#include <errno.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "show/show.h"

#define NAME		"\0seg6ext-policyd"
#define NAME_SIZE	(offsetof(struct sockaddr_un, sun_path) + sizeof(NAME) - 1)
#define MAX_READERS	4
#define READER_SECONDS	120

static const struct sockaddr_un address = { AF_UNIX, NAME };

static int socket_open(int flags)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);

	if (fd < 0)
		err(1, "cannot open a socket");
	return fd;
}

int control_listen(void)
{
	int fd = socket_open(SOCK_NONBLOCK);

	if (!bind(fd, (const void *)&address, NAME_SIZE) && !listen(fd, MAX_READERS))
		return fd;
	if (errno == EADDRINUSE)
		errx(1, "it is running already in this network namespace; \"ss -xlp\" tells where");
	err(1, "cannot open the control socket");
}

/* A child writes from its copy of the tables, so a slow reader holds nothing up. */
void control_serve(int listener)
{
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	static unsigned int readers;
	pid_t child;

	while (readers && waitpid(-1, NULL, WNOHANG) > 0)
		readers--;
	if (fd < 0)
		return;
	child = readers < MAX_READERS ? fork() : -1;
	if (!child) {
		dup2(fd, STDOUT_FILENO);
		closefrom(STDERR_FILENO + 1);
		alarm(READER_SECONDS);
		status_write(stdout);
		_exit(!!fflush(stdout));
	}
	readers += child > 0;
	close(fd);
}

FILE *control_connect(void)
{
	int fd = socket_open(0);

	if (connect(fd, (const void *)&address, NAME_SIZE))
		errx(1, "the daemon is not running in this network namespace");
	return must(fdopen(fd, "r"));
}
