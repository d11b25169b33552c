/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

/* In the order in which they are applied: each may need those before it. */
enum stage {
	STAGE_SETTINGS,
	STAGE_DEVICES,
	STAGE_QDISCS,
	STAGE_FILTERS,
	STAGE_NEXTHOPS,
	STAGE_ROUTES,
	STAGE_COUNT
};

struct command {
	const char *file;
	unsigned int line;
	enum stage stage;
	const char *program;
	const char *family;	/* "-4", "-6" or NULL */
	char *words;
};

struct batch {
	struct command *commands;
	size_t count;
};

/* Each of these names what fails, goes on with the rest, and then returns false. */

/* batch.c */
bool batch_read(struct batch *batch, const char *file);

/* apply.c */
bool batch_apply(const struct batch *batch, enum stage last);
bool batch_undo(const struct batch *batch);

/* save.c; @argv is "ip sr save" with its words. */
bool state_save(const char *file, const char **argv);
/* False if something was left out that would hold the module, or go with what is saved. */
bool state_is_all_saved(void);

/* program.c: runs it with no shell, and gives what it writes to @fd to @take, line by line. */
bool program_run(const char **argv, int input, int fd, void (*take)(char *line, void *arg),
		 void *arg);

#endif
