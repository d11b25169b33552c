// SPDX-License-Identifier: GPL-2.0
/* The running state as commands: what "ip sr save" prints, and the detnet qdiscs. */
#include <err.h>
#include <inttypes.h>
#include <linux/seg6ext.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/qdisc.h"
#include "config.h"

static const char **ip_sr_save;
static FILE *out;

/* The root of the device whose qdiscs are coming, if it is mq. */
static struct {
	struct qdisc qdisc;
	uint32_t handle;
	bool saved;
} mq;

/* The detnet qdiscs, each as its ifindex above its handle. */
static uint64_t *detnets;
static size_t ndetnets;

/* A device's name may have what a batch file takes for a comment, a quote or a joined line. */
static void line_put(char *line, void *unused)
{
	if (strchr(line, '#') || strstr(line, " '") || strstr(line, " \"") || strchr(line, '\\'))
		warnx("not saved, since a batch file cannot spell a name in it: %.*s",
		      (int)strcspn(line, "\n"), line);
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

static uint64_t qdisc_key(const struct tcmsg *tcm, uint32_t handle)
{
	return (uint64_t)tcm->tcm_ifindex << 32 | TC_H_MAJ(handle);
}

static void detnet_remember(const struct tcmsg *tcm)
{
	detnets = reallocarray(detnets, ndetnets + 1, sizeof(*detnets));
	if (!detnets)
		err(1, "cannot read the qdiscs");
	detnets[ndetnets++] = qdisc_key(tcm, tcm->tcm_handle);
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
	if (detnet)
		detnet_remember(tcm);
	if (detnet && under_mq && !mq.saved) {
		qdisc_put(&mq.qdisc, "mq");
		mq.saved = true;
	}
	if (detnet && (root || under_mq))
		detnet_put(qdisc);
	else if (detnet)
		warnx("not saved: detnet on %s at %s, whose parent is not mq", qdisc->device,
		      qdisc->parent);
}

/* A child can come before its parent, so this is a second pass. */
static void child_note(const struct qdisc *qdisc)
{
	for (size_t i = 0; i < ndetnets && qdisc->tcm->tcm_parent != TC_H_ROOT; i++)
		if (detnets[i] == qdisc_key(qdisc->tcm, qdisc->tcm->tcm_parent))
			warnx("not saved: %s on %s at %s", qdisc->kind, qdisc->device,
			      qdisc->parent);
}

static int actions_count(const struct nlmsghdr *nlh, void *count)
{
	const struct nlattr *action, *table = reply_attr(nlh, sizeof(struct tcamsg), TCA_ROOT_TAB);

	if (table)
		mnl_attr_for_each_nested(action, table)
			++*(uint32_t *)count;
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
		warnx("not saved: tc filters, of which %" PRIu32 " have a bli action", count);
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
