// SPDX-License-Identifier: GPL-2.0
/* seg6ext-ioam: options, and when to write what. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/options.h"
#include "ioam.h"

#define CLEAR_SCREEN	"\033[H\033[J"

static const char usage[] =
	"Usage: seg6ext-ioam [OPTION...] [CAPTURE]\n"
	"Show the delay, loss and queue depth at each hop of SRv6 paths with light-weight IOAM,\n"
	"from this node's live reports, or from a pcap or pcapng file (- for standard input).\n"
	"\n"
	"  -r, --read CAPTURE      the same as naming it last\n"
	"  -j, --json              write JSON lines instead of tables\n"
	"  -p, --prometheus FILE   also write a text file for node_exporter\n"
	"  -i, --interval SECONDS  how often to write (1; for a file, and with 0, only at the end)\n"
	"  -w, --window SECONDS    start delays and queue depths afresh this often (never)\n"
	"  -t, --time SECONDS      stop after this long\n"
	"  -b, --block PREFIX      only these SIDs use IOAM; may be repeated\n"
	"      --flag-offset N     where FLAG starts in a captured SID (48)\n"
	"      --flag-len N        its length in bits (8)\n"
	"  -h, --help\n"
	"  -V, --version\n";

volatile sig_atomic_t stopping;

static struct {
	const char *capture;
	const char *prometheus;
	bool json;
	double interval;
	double window;
	double time;
	struct flag_field field;
} options = { .interval = -1, .field = { 48, 8 } };

static double started, written, window_started;

static double now(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &ts);
	return ts.tv_sec + ts.tv_nsec / 1e9;
}

static bool write_all(void)
{
	if (options.json) {
		json_print();
	} else {
		if (options.interval && isatty(STDOUT_FILENO))
			fputs(CLEAR_SCREEN, stdout);
		table_print();
	}
	if (fflush(stdout))
		err(1, "cannot write");
	return !options.prometheus || prometheus_write(options.prometheus);
}

void tick(void)
{
	double time = now();

	if (options.time && time - started >= options.time)
		stopping = true;
	if (stopping || !options.interval || time - written < options.interval)
		return;
	write_all();
	written = now();
	if (options.window && time - window_started >= options.window) {
		paths_new_window();
		window_started = time;
	}
}

static double duration(const char *option)
{
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || !(value >= 0))
		errx(2, "--%s needs a number of seconds, not \"%s\"", option, optarg);
	return value;
}

static void capture_set(const char *file)
{
	if (options.capture)
		errx(2, "only one capture can be read; mergecap joins several");
	options.capture = file;
}

static void option_take(int option)
{
	switch (option) {
	case 'r':
		capture_set(optarg);
		break;
	case 'j':
		options.json = true;
		break;
	case 'p':
		options.prometheus = optarg;
		break;
	case 'i':
		options.interval = duration("interval");
		break;
	case 'w':
		options.window = duration("window");
		break;
	case 't':
		options.time = duration("time");
		break;
	case 'b':
		blocks_add(optarg);
		break;
	case 'O':
		options.field.offset = option_number("flag-offset", optarg, 0, 63);
		break;
	case 'L':
		options.field.len = option_number("flag-len", optarg, 1, 64);
		break;
	default:
		option_other(option, usage);
	}
}

static bool is_a_file(const char *name)
{
	struct stat status;

	return !(strcmp(name, "-") ? stat(name, &status) : fstat(STDIN_FILENO, &status)) &&
	       S_ISREG(status.st_mode);
}

static void options_parse(int argc, char **argv)
{
	static const struct option names[] = {
		{ "read", required_argument, NULL, 'r' },
		{ "json", no_argument, NULL, 'j' },
		{ "prometheus", required_argument, NULL, 'p' },
		{ "interval", required_argument, NULL, 'i' },
		{ "window", required_argument, NULL, 'w' },
		{ "time", required_argument, NULL, 't' },
		{ "block", required_argument, NULL, 'b' },
		{ "flag-offset", required_argument, NULL, 'O' },
		{ "flag-len", required_argument, NULL, 'L' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "r:jp:i:w:t:b:hV", names, NULL)) != -1)
		option_take(option);
	while (optind < argc)
		capture_set(argv[optind++]);

	if (options.field.offset + options.field.len > 64)
		errx(2, "--flag-offset and --flag-len must keep FLAG within the upper 64 bits");
	if (options.interval < 0)
		options.interval = !options.capture || !is_a_file(options.capture);
	if (options.window && !options.interval)
		errx(2, "--window needs an --interval");
}

static void stop(int signal)
{
	stopping = true;
}

int main(int argc, char **argv)
{
	const struct sigaction action = { .sa_handler = stop };
	int status;

	options_parse(argc, argv);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	started = now();
	written = started;
	window_started = started;

	status = options.capture ? capture_read(options.capture, options.field) : reports_read();
	return write_all() ? status : 1;
}
