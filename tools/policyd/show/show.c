// SPDX-License-Identifier: GPL-2.0
/* "seg6ext-policyd show". */
#include "show/client.h"

json_t *status_read(void)
{
	FILE *in = control_connect();
	json_t *status = json_loadf(in, 0, NULL);

	fclose(in);
	if (!json_is_array(status))
		errx(1, "the daemon gave no whole answer; it serves four readers at a time");
	return status;
}

void segs_print(const json_t *list)
{
	const json_t *segment;
	size_t i;

	printf("segs");
	json_array_foreach(json_object_get(list, "segs"), i, segment)
		printf("%c%s", i ? ',' : ' ', json_string_value(segment) ?: "");
}

static void path_print(const json_t *path)
{
	const json_t *list;
	size_t i;

	printf("  %s path, distinguisher %lld preference %lld from %s",
	       holds(path, "active") ? "active" : holds(path, "valid") ? "standby" : "unused",
	       number_of(path, "distinguisher"), number_of(path, "preference"),
	       text_of(path, "peer"));
	if (json_object_get(path, "n-flag"))
		printf(" N=%lld", number_of(path, "n-flag"));
	printf("%s: %s\n", holds(path, "stale") ? " stale" : "", text_of(path, "reason"));
	json_array_foreach(json_object_get(path, "segment-lists"), i, list) {
		printf("    ");
		segs_print(list);
		printf(" weight %lld%s%s\n", number_of(list, "weight"),
		       holds(list, "valid") ? "" : " invalid: ", text_of(list, "reason"));
	}
}

static void policy_print(const json_t *policy)
{
	const json_t *each;
	size_t i;

	printf("color %lld endpoint %s %s", number_of(policy, "color"), text_of(policy, "endpoint"),
	       text_of(policy, "state"));
	json_array_foreach(json_object_get(policy, "binding-sids"), i, each)
		printf(" binding-sid %s", json_string_value(each) ?: "");
	putchar('\n');
	json_array_foreach(json_object_get(policy, "paths"), i, each)
		path_print(each);
	json_array_foreach(json_object_get(policy, "steered"), i, each)
		printf("  steers %s table %lld service-sid %s%s\n", text_of(each, "prefix"),
		       number_of(each, "table"), text_of(each, "service-sid"),
		       holds(each, "installed") ? "" : " (refused by the kernel)");
}

int show(bool json)
{
	json_t *policy, *status = status_read();
	size_t i;

	if (json) {
		json_dumpf(status, stdout, JSON_COMPACT);
		putchar('\n');
	} else {
		json_array_foreach(status, i, policy)
			policy_print(policy);
	}
	json_decref(status);
	if (fflush(stdout))
		err(1, "cannot write");
	return 0;
}
