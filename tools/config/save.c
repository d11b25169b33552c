// SPDX-License-Identifier: GPL-2.0
/* The running state as commands: what "ip sr save" prints, and the detnet qdiscs. */
#include <err.h>
#include <inttypes.h>
#include <linux/seg6ext.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/qdisc.h"
#include "config.h"

#define NOT_SAVED	"# Not saved: "

static const char **ip_sr_save;
static FILE *out;
static unsigned int losses;

/* The root of the device whose qdiscs are coming, if it is mq. */
static struct {
	struct qdisc qdisc;
	uint32_t handle;
	bool saved;
} mq;

/* The qdiscs that are saved. */
static struct parent {
	int ifindex;
	uint32_t handle;
	bool is_mq;
} *parents;
static size_t nparents;

/* Says so in the file too. @stays if deleting what is saved leaves it alone. */
static void not_saved(bool stays, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		err(1, "cannot save");
	va_end(args);
	text[strcspn(text, "\n")] = '\0';
	warnx("not saved: %s", text);
	fprintf(out, NOT_SAVED "%s\n", text);
	losses += !stays;
	free(text);
}

/* A device's name may have what a batch file takes for a comment, a quote or a joined line. */
static void line_put(char *line, void *unused)
{
	if (!strncmp(line, NOT_SAVED, strlen(NOT_SAVED)))
		not_saved(strstr(line, "HMAC"), "%s", line + strlen(NOT_SAVED));
	else if (strpbrk(line, "#\\") || strstr(line, " '") || strstr(line, " \""))
		not_saved(false, "a batch file cannot spell a name in: %s", line);
	else
		fputs(line, out);
}

static void qdisc_put(const struct qdisc *qdisc, const char *kind)
{
	char line[512];

	snprintf(line, sizeof(line), "tc qdisc replace dev %s %s%s handle %s %s\n", qdisc->device,
		 strcmp(qdisc->parent, "root") ? "parent " : "", qdisc->parent, qdisc->handle,
		 kind);
	line_put(line, NULL);
}

static void detnet_put(const struct qdisc *qdisc)
{
	static const char * const names[TCA_DETNET_MAX + 1] = {
		[TCA_DETNET_SHARE] = "share", [TCA_DETNET_LIMIT] = "limit",
		[TCA_DETNET_OVERHEAD] = "overhead", [TCA_DETNET_MPU] = "mpu",
		[TCA_DETNET_PRIORITY] = "priority",
	};
	const struct nlattr *options = reply_attr(qdisc->nlh, sizeof(struct tcmsg), TCA_OPTIONS);
	char words[256];
	int len;

	len = snprintf(words, sizeof(words), "detnet rate %" PRIu64 "bit late %s",
		       8 * attr_number(nest_attr(options, TCA_DETNET_RATE)),
		       attr_number(nest_attr(options, TCA_DETNET_DROP_LATE)) ? "drop" : "pass");
	for (int type = 0; type <= TCA_DETNET_MAX; type++)
		if (names[type] && nest_attr(options, type))
			len += snprintf(words + len, sizeof(words) - len, " %s %" PRIu64,
					names[type], attr_number(nest_attr(options, type)));
	qdisc_put(qdisc, words);
}

static void parent_add(int ifindex, uint32_t handle, bool is_mq)
{
	parents = reallocarray(parents, nparents + 1, sizeof(*parents));
	if (!parents)
		err(1, "cannot read the qdiscs");
	parents[nparents++] = (struct parent) { ifindex, handle, is_mq };
}

static void qdisc_save(const struct qdisc *qdisc)
{
	const struct tcmsg *tcm = qdisc->tcm;
	bool root = tcm->tcm_parent == TC_H_ROOT, detnet = !strcmp(qdisc->kind, "detnet");
	bool under_mq = !root && mq.handle && TC_H_MAJ(tcm->tcm_parent) == mq.handle;

	if (root) {
		mq.qdisc = *qdisc;
		mq.handle = strcmp(qdisc->kind, "mq") ? 0 : tcm->tcm_handle;
		mq.saved = false;
	}
	if (!detnet)
		return;
	if (!root && !under_mq) {
		not_saved(false, "detnet on %s at %s, whose parent is not mq", qdisc->device,
			  qdisc->parent);
		return;
	}
	if (under_mq && !mq.saved) {
		qdisc_put(&mq.qdisc, "mq");
		parent_add(tcm->tcm_ifindex, mq.handle, true);
		mq.saved = true;
	}
	detnet_put(qdisc);
	parent_add(tcm->tcm_ifindex, tcm->tcm_handle, false);
}

/* A child can come before its parent, so this is a second pass. A default one has no handle. */
static void child_note(const struct qdisc *qdisc)
{
	const struct tcmsg *tcm = qdisc->tcm;

	if (tcm->tcm_parent == TC_H_ROOT || !tcm->tcm_handle || !strcmp(qdisc->kind, "detnet"))
		return;
	for (const struct parent *each = parents; each < parents + nparents; each++)
		if (each->ifindex == tcm->tcm_ifindex && each->handle == TC_H_MAJ(tcm->tcm_parent))
			not_saved(each->is_mq, "%s on %s at %s", qdisc->kind, qdisc->device,
				  qdisc->parent);
}

static int actions_count(const struct nlmsghdr *nlh, void *arg)
{
	const struct nlattr *action, *table = reply_attr(nlh, sizeof(struct tcamsg), TCA_ROOT_TAB);
	uint32_t *count = arg;

	if (table)
		mnl_attr_for_each_nested(action, table)
			(*count)++;
	return MNL_CB_OK;
}

static void actions_note(void)
{
	struct nlattr *table, *first;
	uint32_t count = 0;

	request_start(RTM_GETACTION, NLM_F_DUMP, sizeof(struct tcamsg));
	table = mnl_attr_nest_start(request, TCA_ROOT_TAB);
	first = mnl_attr_nest_start(request, 1);
	mnl_attr_put_strz(request, TCA_ACT_KIND, "bli");
	mnl_attr_nest_end(request, first);
	mnl_attr_nest_end(request, table);
	request_send(actions_count, &count);
	if (count)
		not_saved(false, "tc filters, of which %" PRIu32 " have a bli action", count);
}

static bool state_put(FILE *file)
{
	out = file;
	fputs("# Written by \"seg6ext-config save\". Keep your own lines in local.batch.\n", out);
	if (!program_run(ip_sr_save, STDIN_FILENO, STDOUT_FILENO, line_put, NULL)) {
		warnx("nothing is saved, since \"ip sr save\" has failed");
		return false;
	}
	if (qdiscs_each(qdisc_save) || qdiscs_each(child_note)) {
		warnx("nothing is saved, since the qdiscs cannot be read: %s", request_error());
		return false;
	}
	actions_note();
	return true;
}

bool state_save(const char *file, const char **argv)
{
	ip_sr_save = argv;
	netlink_open();
	return file_replace(file, state_put);
}

bool state_is_all_saved(void)
{
	return !losses;
}
