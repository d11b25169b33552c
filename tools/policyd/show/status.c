// SPDX-License-Identifier: GPL-2.0
/* The daemon's status, as the JSON that "show -j" prints: an array of policies. */
#include <jansson.h>

#include "decide/decide.h"
#include "show/show.h"

static json_t *list_json(const struct candidate *candidate, unsigned int n)
{
	const struct segment_list *list = &candidate->path.lists[n];
	json_t *segments = json_array();

	for (unsigned int i = 0; i < list->nsegments; i++)
		json_array_append_new(segments, json_string(address_text(&list->segments[i])));
	return json_pack("{so sI sb ss*}", "segs", segments, "weight", (json_int_t)list->weight,
			 "valid", !list_fault(candidate, n), "reason", list_fault(candidate, n));
}

static json_t *candidate_json(const struct candidate *candidate)
{
	const struct path *path = &candidate->path;
	uint32_t id = htonl(candidate->originator_id);
	char id_text[INET_ADDRSTRLEN];
	json_t *lists = json_array();

	inet_ntop(AF_INET, &id, id_text, sizeof(id_text));
	for (unsigned int i = 0; i < path->nlists; i++)
		json_array_append_new(lists, list_json(candidate, i));
	return json_pack("{s:I,s:I,s:s,s:o,s:b,s:b,s:b,s:s,s:o*,s:o}",
			 "distinguisher", (json_int_t)candidate->distinguisher,
			 "preference", (json_int_t)path->preference,
			 "peer", address_text(&candidate->advert.peer->name.address),
			 "originator", json_sprintf("%u:%s", candidate->originator_as, id_text),
			 "active", candidate == candidate->policy->active,
			 "valid", candidate->valid, "stale", candidate->advert.stale,
			 "reason", candidate->verdict,
			 "n-flag", path->n_flag ? json_integer(path->n_flag == N_INCLUDE) : NULL,
			 "segment-lists", lists);
}

static json_t *offer_json(const struct offer *offer)
{
	const struct destination *entry = offer->destination;

	return json_pack("{ss sI ss sb}", "prefix", prefix_text(&entry->prefix),
			 "table", (json_int_t)entry->table,
			 "service-sid", address_text(&offer->steering->name.sid),
			 "installed", entry->installed != 0);
}

static void item_write(FILE *out, json_t *item, bool *first)
{
	fputs(*first ? "" : ",", out);
	json_dumpf(must(item), out, JSON_COMPACT);
	json_decref(item);
	*first = false;
}

/* There may be very many, so they are not gathered first. */
static void watchers_write(FILE *out, const struct policy *watched, const struct policy *policy,
			   bool *first)
{
	const struct watch *watch;
	const struct offer *offer;

	LIST_FOREACH(watch, &watched->watches, by_policy) {
		if (watch->steering->followed != watch || watch->steering->policy != policy)
			continue;
		LIST_FOREACH(offer, &watch->steering->offers, by_steering)
			if (offer->chosen && offer->advert)
				item_write(out, offer_json(offer), first);
	}
}

static void steered_write(FILE *out, const struct policy *policy)
{
	const struct policy *any = policy_any_like(policy);
	bool first = true;

	watchers_write(out, policy, policy, &first);
	if (any)
		watchers_write(out, any, policy, &first);
}

struct writer {
	FILE *out;
	const char *separator;
};

static void policy_write(const struct policy *policy, void *arg)
{
	json_t *object, *paths = json_array(), *bindings = json_array();
	const struct binding *binding;
	const struct candidate *candidate;
	struct writer *writer = arg;

	LIST_FOREACH(candidate, &policy->candidates, by_policy)
		json_array_insert_new(paths,
				      candidate == policy->active ? 0 : json_array_size(paths),
				      candidate_json(candidate));
	LIST_FOREACH(binding, &policy->bindings, by_policy)
		json_array_append_new(bindings, json_string(address_text(&binding->sid)));
	object = json_pack("{s:I,s:s,s:s,s:O*,s:O*,s:o}", "color", (json_int_t)policy->name.color,
			   "endpoint", address_text(&policy->name.endpoint),
			   "state", policy->active ? "up" : policy->drops ? "dropping" : "down",
			   "binding-sid", json_array_get(bindings, 0),
			   "binding-sids", json_array_size(bindings) ? bindings : NULL,
			   "paths", paths);

	fprintf(writer->out, "%s{", writer->separator);
	json_dumpf(must(object), writer->out, JSON_COMPACT | JSON_EMBED);
	fputs(",\"steered\":[", writer->out);
	steered_write(writer->out, policy);
	fputs("]}", writer->out);
	json_decref(object);
	json_decref(bindings);
	writer->separator = ",\n";
}

void status_write(FILE *out)
{
	fputs("[", out);
	policies_each(policy_write, &(struct writer) { out, "" });
	fputs("]\n", out);
}
