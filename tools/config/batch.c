// SPDX-License-Identifier: GPL-2.0
/* Reading a file of ip and tc commands, as editors save it. */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define BLANKS		" \t\r\n"

/* An object may be cut short, down to @least letters. The last row of a program takes the rest. */
static const struct kind {
	const char *program;
	const char *object;
	size_t least;
	enum stage stage;
} kinds[] = {
	{ "ip", "sr", 2, STAGE_SETTINGS },
	{ "ip", "nexthop", 3, STAGE_NEXTHOPS },
	{ "ip", "route", 1, STAGE_ROUTES },
	{ "ip", NULL, 0, STAGE_DEVICES },
	{ "tc", "qdisc", 1, STAGE_QDISCS },
	{ "tc", "class", 1, STAGE_QDISCS },
	{ "tc", NULL, 0, STAGE_FILTERS },
	{}
};

struct reader {
	FILE *in;
	char *line;
	size_t room;
	unsigned int number;
	bool binary;
};

/* Steps over the next word if it is this one. */
static bool word_accept(char **text, const char *word)
{
	size_t len = strcspn(*text, BLANKS);

	if (len != strlen(word) || memcmp(*text, word, len))
		return false;
	*text += len + strspn(*text + len, BLANKS);
	return true;
}

static const char *command_parse(struct command *command, char *text)
{
	const struct kind *kind = kinds;
	size_t len;

	while (kind->program && !word_accept(&text, kind->program))
		kind++;
	if (!kind->program)
		return "a line must start with ip or tc";
	if (word_accept(&text, "-4"))
		command->family = "-4";
	else if (word_accept(&text, "-6"))
		command->family = "-6";
	if (*text == '-')
		return "the only options are -4 and -6";
	len = strcspn(text, BLANKS);
	if (!len)
		return "the command is missing";
	while (kind->object && (len < kind->least || strncmp(text, kind->object, len)))
		kind++;
	/* Without a terminal, ip would take the next line for the secret. */
	if (kind->stage == STAGE_SETTINGS && text[len + strspn(text + len, BLANKS)] == 'h')
		return "an HMAC key needs its secret typed, and cannot be set here";
	command->program = kind->program;
	command->stage = kind->stage;
	command->words = strdup(text);
	if (!command->words)
		err(1, "cannot read %s", command->file);
	return NULL;
}

/* Without its comment and the blanks at its end. NULL at the end of the file. */
static char *line_read(struct reader *reader)
{
	ssize_t len = getline(&reader->line, &reader->room, reader->in);
	char *line = reader->line;

	reader->binary = len > 0 && memchr(line, '\0', len);
	if (len < 0 || reader->binary)
		return NULL;
	reader->number++;
	if (!strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		line += strlen(BYTE_ORDER_MARK);
	line[strcspn(line, "\n")] = '\0';
	len = strlen(line);
	while (len && strchr(BLANKS, line[len - 1]))
		line[--len] = '\0';
	/* Lines that end in CR alone would all hide behind the first comment. */
	reader->binary = strchr(line, '\r');
	len = strcspn(line, "#");
	while (len && strchr(BLANKS, line[len - 1]))
		len--;
	line[len] = '\0';
	return reader->binary ? NULL : line;
}

/* With the lines that a backslash joins to it. */
static char *command_read(struct reader *reader)
{
	char *text = NULL, *line;
	size_t len = 0;

	while ((line = line_read(reader))) {
		text = realloc(text, len + strlen(line) + 1);
		if (!text)
			err(1, "cannot read a command");
		len = stpcpy(text + len, line) - text;
		if (!len || text[len - 1] != '\\')
			break;
		text[--len] = '\0';
	}
	return text;
}

static void command_add(struct batch *batch, const struct command *command)
{
	/* The room doubles at each power of two. */
	if (!(batch->count & (batch->count - 1)))
		batch->commands = reallocarray(batch->commands, 2 * batch->count + 1,
					       sizeof(*command));
	if (!batch->commands)
		err(1, "cannot read %s", command->file);
	batch->commands[batch->count++] = *command;
}

bool batch_read(struct batch *batch, const char *file)
{
	struct reader reader = { .in = strcmp(file, "-") ? fopen(file, "re") : stdin };
	bool whole = true;

	if (!reader.in) {
		warn("cannot read %s", file);
		return false;
	}
	for (;;) {
		struct command command = { .file = file, .line = reader.number + 1 };
		char *text = command_read(&reader), *start;
		const char *fault;

		if (!text || reader.binary) {
			free(text);
			break;
		}
		start = text + strspn(text, BLANKS);
		fault = *start ? command_parse(&command, start) : NULL;
		if (fault)
			warnx("%s:%u: %s", file, command.line, fault);
		else if (*start)
			command_add(batch, &command);
		whole &= !fault;
		free(text);
	}
	if (reader.binary)
		warnx("%s: save it as UTF-8, with lines that end in LF or CRLF", file);
	else if (ferror(reader.in))
		warn("cannot read %s", file);
	whole &= !reader.binary && !ferror(reader.in);
	free(reader.line);
	if (reader.in != stdin)
		fclose(reader.in);
	return whole;
}
