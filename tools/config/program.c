// SPDX-License-Identifier: GPL-2.0
/* Running ip, tc and modprobe. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config.h"

bool program_run(const char **argv, int input, int fd, void (*take)(char *line, void *arg),
		 void *arg)
{
	posix_spawn_file_actions_t actions;
	int ends[2], status;
	char *line = NULL;
	size_t room = 0;
	FILE *output;
	pid_t pid;

	output = pipe2(ends, O_CLOEXEC) ? NULL : fdopen(ends[0], "r");
	if (!output)
		err(1, "cannot make a pipe");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, ends[1], fd);
	errno = posix_spawnp(&pid, argv[0], &actions, NULL, (char **)argv, environ);
	if (errno)
		err(1, "cannot run %s", argv[0]);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);

	while (getline(&line, &room, output) > 0)
		take(line, arg);
	free(line);
	fclose(output);
	return waitpid(pid, &status, 0) == pid && WIFEXITED(status) && !WEXITSTATUS(status);
}
