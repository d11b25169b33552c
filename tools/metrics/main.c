// SPDX-License-Identifier: GPL-2.0
/* seg6ext-metrics: the module's counters and state, as a text file for node_exporter. */
#include <getopt.h>
#include <unistd.h>

#include "common/file.h"
#include "common/netlink.h"
#include "common/options.h"
#include "metrics.h"

#define MAX_INTERVAL	86400

static const char usage[] =
	"Usage: seg6ext-metrics [--interval SECONDS] [FILE]\n"
	"Write seg6ext's counters, reservations, lateness and elimination in Prometheus' text format,\n"
	"to standard output or, for node_exporter, to a file.\n"
	"\n"
	"  -i, --interval SECONDS  write again this often, until stopped\n"
	"  -h, --help\n"
	"  -V, --version\n";

static bool metrics_put(FILE *out)
{
	bool whole = samples_collect();

	if (whole)
		samples_write(out);
	samples_forget();
	return whole;
}

int main(int argc, char **argv)
{
	static const struct option names[] = {
		{ "interval", required_argument, NULL, 'i' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	unsigned int interval = 0;
	int option;

	while ((option = getopt_long(argc, argv, "i:hV", names, NULL)) != -1) {
		if (option != 'i')
			option_other(option, usage);
		interval = option_number("interval", optarg, 1, MAX_INTERVAL);
	}
	if (argc - optind > 1)
		errx(2, "only one file can be written");

	netlink_open();
	while (file_replace(argv[optind] ?: "-", metrics_put)) {
		if (!interval)
			return 0;
		sleep(interval);
	}
	return 1;
}
