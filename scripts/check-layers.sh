#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# check-layers.sh FOLDER LAYER...: name each include that points upward or sideways.
cd "${1:?usage: check-layers.sh FOLDER LAYER...}" || exit 1

grep -rn --include='*.[ch]' '^#include [<"]' . | awk -F'[:<>"]' -v names="${*:2}" '
	BEGIN {
		n = split(names, layers, " ")
		for (i = 1; i <= n; i++)
			level[layers[i]] = i
	}
	{
		depth = split(substr($1, 3), from, "/")
		parts = split($4, to, "/")
		if (depth == 1 || (/</ && !(to[1] in level)))
			next
		if (depth > 2)	# a feature: its own headers, and one of the core
			good = parts == 1 || $4 == "features/builtin.h"
		else
			good = parts == 2 && to[1] in level && level[to[1]] <= level[from[1]]
		if (!good) {
			printf "%s:%d: %s is not below this file\n", substr($1, 3), $2, $4
			failed = 1
		}
	}
	END { exit failed }'
