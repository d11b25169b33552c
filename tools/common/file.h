/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TOOLS_FILE_H
#define TOOLS_FILE_H

#include <stdbool.h>
#include <stdio.h>

/* A reader sees the old file or the new one, and the old one stays if @put returns false.
 * A pipe or a device is written as it is, and "-" is standard output.
 */
bool file_replace(const char *file, bool (*put)(FILE *out));

#endif
