// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"

static bool cannot_write(const char *file)
{
	warn("cannot write %s", file);
	return false;
}

static bool put_all(const char *file, FILE *out, bool (*put)(FILE *out))
{
	return put(out) && ((!fflush(out) && !ferror(out)) || cannot_write(file));
}

static bool put_in_place(const char *file, bool (*put)(FILE *out))
{
	FILE *out = fopen(file, "we");
	bool written;

	if (!out)
		return cannot_write(file);
	written = put_all(file, out, put);
	fclose(out);
	return written;
}

bool file_replace(const char *file, bool (*put)(FILE *out))
{
	char target[PATH_MAX], temporary[PATH_MAX + 8];
	struct stat status = { .st_mode = S_IFREG | 0644 };
	bool written;
	FILE *out;
	int fd;

	if (!strcmp(file, "-"))
		return put_all("the output", stdout, put);
	if (!stat(file, &status) && !S_ISREG(status.st_mode))
		return put_in_place(file, put);

	/* A symbolic link stays one. */
	if (!realpath(file, target))
		snprintf(target, sizeof(target), "%s", file);
	snprintf(temporary, sizeof(temporary), "%s.XXXXXX", target);
	fd = mkstemp(temporary);
	if (fd < 0)
		return cannot_write(file);
	out = fdopen(fd, "w");
	if (!out)
		err(1, "cannot write %s", file);
	written = put_all(file, out, put);
	if (written && (fchmod(fd, status.st_mode & 0777) || fsync(fd) ||
			rename(temporary, target)))
		written = cannot_write(file);
	if (!written)
		unlink(temporary);
	fclose(out);
	return written;
}
