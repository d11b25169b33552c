// SPDX-License-Identifier: GPL-2.0
/* seg6ext-config: saving the running state, and bringing it back. */
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/options.h"
#include "config.h"

#define FOLDER		"/etc/seg6ext"
#define SAVED		FOLDER "/saved.batch"
#define LOCAL		FOLDER "/local.batch"
#define RUNNING		"/run/seg6ext-running.batch"
#define MAX_PROTOCOLS	16
/* Routes let go of the module a moment after they are deleted. */
#define UNLOAD_TRIES	200
#define UNLOAD_PAUSE_US	50000

static const char usage[] =
	"Usage: seg6ext-config save [--proto PROTOCOL]... [FILE]\n"
	"       seg6ext-config apply [--settings] [FILE...]\n"
	"       seg6ext-config reload-module [--force] [--proto PROTOCOL]...\n"
	"Keep SRv6 settings, U-SIDs, detnet qdiscs, nexthops and routes over a reboot or an upgrade.\n"
	"\n"
	"  save           write the running state to " SAVED "; - is standard output\n"
	"  apply          run that file and " LOCAL ", in the order that works\n"
	"  reload-module  put the installed module in place of the loaded one, and keep the state\n"
	"\n"
	"  -p, --proto PROTOCOL  also the routes and nexthops of this protocol, beside boot and static\n"
	"  -f, --force           reload although something cannot be saved\n"
	"  -s, --settings        only the \"ip sr\" lines, which need no device\n"
	"  -h, --help\n"
	"  -V, --version\n";

static const char *ip_sr_save[3 + 2 * MAX_PROTOCOLS + 1] = { "ip", "sr", "save" };
static size_t protocols;
static bool only_settings, force;
static struct batch batch;

static bool save(const char *file)
{
	if (!file && mkdir(FOLDER, 0755) && errno != EEXIST)
		err(1, "cannot make %s", FOLDER);
	return state_save(file ?: SAVED, ip_sr_save);
}

static bool read_if_there(const char *file)
{
	return (access(file, F_OK) && errno == ENOENT) || batch_read(&batch, file);
}

static bool apply(char **files)
{
	bool whole = true;

	if (!*files) {
		whole &= read_if_there(SAVED);
		whole &= read_if_there(LOCAL);
		if (whole && !batch.count)
			warnx("there is nothing in %s or %s", SAVED, LOCAL);
	}
	for (; *files; files++)
		whole &= batch_read(&batch, *files);
	return batch_apply(&batch, only_settings ? STAGE_SETTINGS : STAGE_COUNT - 1) && whole;
}

static void complain(char *line, void *unused)
{
	fputs(line, stderr);
}

static bool modprobe(const char *option)
{
	return program_run((const char *[]) { "modprobe", "seg6ext", option, NULL }, STDIN_FILENO,
			   STDERR_FILENO, complain, NULL);
}

static bool module_unload(void)
{
	for (int tries = 1; syscall(SYS_delete_module, "seg6ext", O_NONBLOCK); tries++) {
		if (errno != EWOULDBLOCK) {
			warn("cannot unload the module");
			return false;
		}
		if (tries == UNLOAD_TRIES) {
			warnx("the old module stays: a daemon's route, a tc filter, another namespace or another module still uses it");
			return false;
		}
		usleep(UNLOAD_PAUSE_US);
	}
	return true;
}

static bool reload_prepare(void)
{
	if (!access(RUNNING, F_OK))
		errx(1, "an earlier reload has left its state in %s; apply that, and remove it",
		     RUNNING);
	if (!modprobe("--dry-run") || !save(RUNNING))
		return false;
	if (!force && !state_is_all_saved()) {
		unlink(RUNNING);
		errx(1, "nothing is changed, since that would be lost or would hold the module; remove it, or give --force");
	}
	return batch_read(&batch, RUNNING);
}

/* Whatever happens after the first deletion, the state is put back: a login may depend on it. */
static bool reload_module(void)
{
	bool whole;

	if (!reload_prepare())
		return false;
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	whole = batch_undo(&batch);
	whole &= module_unload() && modprobe(NULL);
	whole &= read_if_there(LOCAL);
	if (!batch_apply(&batch, STAGE_COUNT - 1)) {
		warnx("the state as it was is in %s", RUNNING);
		return false;
	}
	unlink(RUNNING);
	return whole;
}

static void options_parse(int argc, char **argv)
{
	static const struct option names[] = {
		{ "proto", required_argument, NULL, 'p' },
		{ "force", no_argument, NULL, 'f' },
		{ "settings", no_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "fp:shV", names, NULL)) != -1) {
		if (option == 's') {
			only_settings = true;
		} else if (option == 'f') {
			force = true;
		} else if (option != 'p') {
			option_other(option, usage);
		} else if (protocols == MAX_PROTOCOLS) {
			errx(2, "--proto can be given %d times", MAX_PROTOCOLS);
		} else {
			ip_sr_save[3 + 2 * protocols] = "proto";
			ip_sr_save[4 + 2 * protocols++] = optarg;
		}
	}
}

int main(int argc, char **argv)
{
	const char *verb;
	char **files;

	options_parse(argc, argv);
	if (optind == argc)
		errx(2, "say save, apply or reload-module; try --help");
	verb = argv[optind];
	files = argv + optind + 1;

	if (force && strcmp(verb, "reload-module"))
		errx(2, "only reload-module takes --force");
	if (!strcmp(verb, "apply")) {
		if (protocols)
			errx(2, "apply does not take --proto");
		return !apply(files);
	}
	if (strcmp(verb, "save") && strcmp(verb, "reload-module"))
		errx(2, "there is no command \"%s\"; say save, apply or reload-module", verb);
	if (only_settings)
		errx(2, "%s does not take --settings", verb);
	if (!strcmp(verb, "save") && (!files[0] || !files[1]))
		return !save(files[0]);
	if (files[0])
		errx(2, "%s does not take so many files; try --help", verb);
	return !reload_module();
}
