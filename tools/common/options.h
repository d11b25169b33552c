/* SPDX-License-Identifier: GPL-2.0 */
/* What the command lines of the tools have in common. A mistake exits with 2. */
#ifndef TOOLS_OPTIONS_H
#define TOOLS_OPTIONS_H

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

/* Decimal, or hexadecimal after 0x. */
static inline unsigned long option_number(const char *option, const char *text, unsigned long min,
					  unsigned long max)
{
	char *end;
	unsigned long long number = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);

	if (!isdigit((unsigned char)*text) || *end || number < min || number > max)
		errx(2, "--%s takes a number from %lu to %lu, not \"%s\"", option, min, max, text);
	return number;
}

/* --help, --version, or an option that getopt has already complained about. */
static inline _Noreturn void option_other(int option, const char *usage)
{
	if (option == 'h')
		fputs(usage, stdout);
	else if (option == 'V')
		printf("%s %s\n", program_invocation_short_name, SEG6EXT_VERSION);
	else
		errx(2, "try --help");
	exit(0);
}

#endif
