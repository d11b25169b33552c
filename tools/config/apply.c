// SPDX-License-Identifier: GPL-2.0
/* Running commands in order, as few batches of ip and tc.
 *
 * A batch stops at its first failure, and -force would not carry it past a mistake in the
 * words. So the rest goes to a new one, from the line after the one that the program names.
 */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config.h"

struct ending {
	size_t line;
	bool exists;	/* the last complaint, which has not been shown */
};

static void complaint_take(char *line, void *arg)
{
	struct ending *ending = arg;

	if (sscanf(line, "Command failed -:%zu", &ending->line) == 1 ||
	    sscanf(line, "The batch ended at -:%zu", &ending->line) == 1)
		return;
	ending->exists = !strcmp(line, "RTNETLINK answers: File exists\n");
	if (!ending->exists)
		fputs(line, stderr);
}

/* Appending a route that is there is what "replace" is to the others. */
static bool failure_tell(const struct command *command, const struct ending *ending)
{
	if (ending->exists && !strncmp(command->words, "route append ", strlen("route append ")))
		return false;
	warnx("%s:%u: %s: %s", command->file, command->line,
	      ending->exists ? "it exists; write \"replace\"" : "failed", command->words);
	return true;
}

/* For commands that have the same program and family. */
static bool group_run(const struct command **group, size_t count)
{
	const char **argv = (const char *[]) {
		group[0]->program, "-batch", "-", group[0]->family, NULL
	};
	int fd = memfd_create("batch", MFD_CLOEXEC);
	FILE *input = fd < 0 ? NULL : fdopen(fd, "w");
	bool whole = true;
	off_t offset = 0;

	for (size_t i = 0; input && i < count; i++)
		fprintf(input, "%s\n", group[i]->words);
	if (!input || fflush(input))
		err(1, "cannot make a batch");

	while (count) {
		struct ending ending = {};
		bool ok;

		lseek(fd, offset, SEEK_SET);
		ok = program_run(argv, fd, STDERR_FILENO, complaint_take, &ending);
		if (!ending.line || ending.line > count) {
			if (!ok)
				warnx("%s:%u: %s has failed at this line or a later one; is it seg6ext's?",
				      group[0]->file, group[0]->line, argv[0]);
			whole &= ok;
			break;
		}
		if (!ok && failure_tell(group[ending.line - 1], &ending))
			whole = false;
		for (count -= ending.line; ending.line; ending.line--)
			offset += strlen((*group++)->words) + 1;
	}
	fclose(input);
	return whole;
}

static bool same_group(const struct command *a, const struct command *b)
{
	return !strcmp(a->program, b->program) && !strcmp(a->family ?: "", b->family ?: "");
}

static bool stage_run(const struct batch *batch, enum stage stage)
{
	const struct command **group = calloc(batch->count + 1, sizeof(*group));
	bool whole = true;
	size_t count = 0;

	if (!group)
		err(1, "cannot make a batch");
	for (size_t i = 0; i < batch->count; i++) {
		const struct command *command = &batch->commands[i];

		if (command->stage != stage)
			continue;
		if (count && !same_group(group[0], command)) {
			whole &= group_run(group, count);
			count = 0;
		}
		group[count++] = command;
	}
	if (count)
		whole &= group_run(group, count);
	free(group);
	return whole;
}

bool batch_apply(const struct batch *batch, enum stage last)
{
	bool whole = true;

	for (enum stage stage = 0; stage <= last; stage++)
		whole &= stage_run(batch, stage);
	return whole;
}

/* "OBJECT VERB WORDS" becomes "OBJECT del WORDS". A nexthop and a qdisc go by their first words. */
static char *deletion(const struct command *command)
{
	const char *verb = strchr(command->words, ' '), *words = strchr(verb + 1, ' ');
	const char *end = strchr(words, '\0');
	char *text;

	if (command->stage == STAGE_NEXTHOPS)
		end = strchr(words + strlen(" id "), ' ');
	else if (command->stage == STAGE_QDISCS)
		end = strstr(strchr(words + strlen(" dev "), ' '), " handle ");
	if (asprintf(&text, "%.*s del%.*s", (int)(verb - command->words), command->words,
		     (int)(end - words), words) < 0)
		err(1, "cannot make a batch");
	return text;
}

/* Settings go with the module. mq and a group's plain members serve others too. */
static bool is_undone(const struct command *command)
{
	if (command->stage == STAGE_QDISCS)
		return strstr(command->words, ": detnet ");
	if (command->stage == STAGE_NEXTHOPS)
		return strstr(command->words, " encap seg6") || strstr(command->words, " group ");
	return command->stage == STAGE_ROUTES;
}

/* Only for what state_save() has written. */
bool batch_undo(const struct batch *batch)
{
	struct batch undo = { calloc(batch->count + 1, sizeof(struct command)), 0 };
	bool whole = true;

	if (!undo.commands)
		err(1, "cannot make a batch");
	for (size_t i = batch->count; i-- > 0;) {
		if (!is_undone(&batch->commands[i]))
			continue;
		undo.commands[undo.count] = batch->commands[i];
		undo.commands[undo.count++].words = deletion(&batch->commands[i]);
	}
	for (enum stage stage = STAGE_COUNT; stage-- > 0;)
		whole &= stage_run(&undo, stage);
	while (undo.count)
		free(undo.commands[--undo.count].words);
	free(undo.commands);
	return whole;
}
