/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the daemon's status. What is missing reads as empty. */
#ifndef POLICYD_CLIENT_H
#define POLICYD_CLIENT_H

#include <jansson.h>

#include "show/show.h"

json_t *status_read(void);

static inline const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static inline long long number_of(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static inline bool holds(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

void segs_print(const json_t *list);

#endif
