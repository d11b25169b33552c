// SPDX-License-Identifier: GPL-2.0
/* The command line of seg6ext-policyd. */
#include <getopt.h>
#include <netinet/in.h>
#include <linux/seg6ext.h>

#include "common/options.h"
#include "install/install.h"
#include "common/netlink.h"
#include "show/show.h"
#include "station.h"

struct config config = { .flags = { 126, 0x1000 }, .stale_seconds = 30 };

static const char usage[] =
	"Usage: seg6ext-policyd --router-id A.B.C.D --import ROUTE-TARGET=TABLE... [OPTION...]\n"
	"       seg6ext-policyd show [-j]\n"
	"       seg6ext-policyd ping [-c COUNT] COLOR ENDPOINT\n"
	"       seg6ext-policyd flush\n"
	"Install the SR Policies and SRv6 VPN routes that a BGP speaker reports over BMP.\n"
	"\n"
	"  --router-id A.B.C.D   the route target of policies for this head-end\n"
	"  --import RT=TABLE     put the VPN routes with that route target into the table\n"
	"  --listen ADDR         127.0.0.1\n"
	"  --port N              11019\n"
	"  --speaker-user NAME   a user of this machine who may connect; no other may\n"
	"  --compress            pack each list and its service SID as micro-SIDs\n"
	"  --multipath           share a prefix among the PEs that BGP finds equal\n"
	"  --flags-type N        the type of the Administrative Flags sub-TLV: 126\n"
	"  --n-flag MASK         the N-flag in it: 0x1000\n"
	"  --ignore-unknown      use candidate paths that have unknown sub-TLVs\n"
	"  --stale-time SECONDS  how long after a speaker is back stale routes go: 30\n"
	"  --dev DEV             the device of the nexthops, instead of a dummy of its own\n"
	"  -h, --help; -V, --version\n";

static const struct option options[] = {
	{ "router-id", required_argument, NULL, 'r' },
	{ "import", required_argument, NULL, 'i' },
	{ "listen", required_argument, NULL, 'l' },
	{ "port", required_argument, NULL, 'p' },
	{ "speaker-user", required_argument, NULL, 'U' },
	{ "compress", no_argument, NULL, 'C' },
	{ "multipath", no_argument, NULL, 'M' },
	{ "flags-type", required_argument, NULL, 't' },
	{ "n-flag", required_argument, NULL, 'n' },
	{ "ignore-unknown", no_argument, NULL, 'u' },
	{ "stale-time", required_argument, NULL, 's' },
	{ "dev", required_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static const struct option client_options[] = {
	{ "json", no_argument, NULL, 'j' },
	{ "count", required_argument, NULL, 'c' },
	{ "help", no_argument, NULL, 'h' },
	{}
};

static uint32_t ipv4_parse(const char *option, const char *text)
{
	struct in_addr address;

	if (inet_pton(AF_INET, text, &address) != 1)
		errx(2, "--%s takes A.B.C.D, not \"%s\"", option, text);
	return ntohl(address.s_addr);
}

static void import_add(const char *text)
{
	char *copy = must(strdup(text)), *table = copy, *value = strsep(&table, "=");
	const char *administrator = strsep(&value, ":");
	struct community target = { .kind = COMMUNITY_AS_TARGET };
	bool narrow;

	if (!table || !value)
		errx(2, "--import takes ASN:N=TABLE or A.B.C.D:N=TABLE, not \"%s\"", text);
	if (strchr(administrator, '.')) {
		target.kind = COMMUNITY_IP_TARGET;
		target.administrator = ipv4_parse("import", administrator);
	} else {
		target.administrator = option_number("import", administrator, 0, UINT32_MAX);
	}
	narrow = target.kind == COMMUNITY_IP_TARGET || target.administrator > UINT16_MAX;
	target.value = option_number("import", value, 0, narrow ? UINT16_MAX : UINT32_MAX);

	config.imports = must(reallocarray(config.imports, config.nimports + 1,
					   sizeof(*config.imports)));
	config.imports[config.nimports++] = (struct import) {
		target, option_number("import", table, 1, UINT32_MAX),
	};
	free(copy);
}

static uint8_t flags_type_parse(const char *text)
{
	uint8_t type = option_number("flags-type", text, 1, UINT8_MAX);

	if ((type >= 12 && type <= 15) || type == 20 || (type >= 128 && type <= 130))
		errx(2, "--flags-type %u is taken by RFC 9830", type);
	return type;
}

static void speaker_user_add(const char *name)
{
	config.speaker_users = must(reallocarray(config.speaker_users, config.nspeaker_users + 1,
						 sizeof(*config.speaker_users)));
	config.speaker_users[config.nspeaker_users++] = name;
}

/* Words that are no option are further imports. */
static int daemon_main(int argc, char **argv)
{
	const char *address = "127.0.0.1";
	unsigned int port = 11019;
	int option;

	while ((option = getopt_long(argc, argv, "hV", options, NULL)) != -1) {
		if (option == 'r')
			config.router_id = ipv4_parse("router-id", optarg);
		else if (option == 'i')
			import_add(optarg);
		else if (option == 'l')
			address = optarg;
		else if (option == 'p')
			port = option_number("port", optarg, 1, UINT16_MAX);
		else if (option == 'U')
			speaker_user_add(optarg);
		else if (option == 'C')
			config.compress = true;
		else if (option == 'M')
			config.multipath = true;
		else if (option == 't')
			config.flags.type = flags_type_parse(optarg);
		else if (option == 'n')
			config.flags.n_flag = option_number("n-flag", optarg, 1, UINT16_MAX);
		else if (option == 'u')
			config.ignore_unknown = true;
		else if (option == 's')
			config.stale_seconds = option_number("stale-time", optarg, 0, 86400);
		else if (option == 'd')
			config.device = optarg;
		else
			option_other(option, usage);
	}
	for (; optind < argc; optind++) {
		if (!config.nimports)
			errx(2, "\"%s\" is no command; try --help", argv[optind]);
		import_add(argv[optind]);
	}
	if (!config.router_id || !config.nimports)
		errx(2, "--%s is missing; try --help", config.router_id ? "import" : "router-id");
	qsort(config.imports, config.nimports, sizeof(*config.imports), import_compare);

	kernel_open();
	if (!netlink_family(SEG6EXT_GENL_NAME))
		errx(1, "this needs the seg6ext module; \"modprobe seg6ext\" and dmesg tell why it is not loaded");
	return station_run(address, port);
}

static int flush(void)
{
	kernel_open();
	control_listen();
	inherit();
	sweep();
	device_remove();
	return 0;
}

/* As the status has it. */
static const char *endpoint_parse(const char *text)
{
	struct in6_addr address = { .s6_addr = { [10] = 0xff, 0xff } };

	if (inet_pton(AF_INET, text, address.s6_addr + 12) != 1 &&
	    inet_pton(AF_INET6, text, &address) != 1)
		errx(2, "the endpoint is an address, not \"%s\"", text);
	return must(strdup(address_text(&address)));
}

static int client_main(int argc, char **argv)
{
	bool json = false, showing = !strcmp(argv[1], "show"), pinging = !strcmp(argv[1], "ping");
	unsigned int count = 1;
	int option;

	while ((option = getopt_long(argc, argv, "jc:h", client_options, NULL)) != -1) {
		if (option == 'j' && showing)
			json = true;
		else if (option == 'c' && pinging)
			count = option_number("count", optarg, 1, UINT32_MAX);
		else
			option_other(option, usage);
	}
	if (argc - optind != (pinging ? 3 : 1))
		errx(2, "%s takes %s", argv[optind], pinging ? "COLOR ENDPOINT" : "no argument");
	if (pinging)
		return ping(option_number("color", argv[optind + 1], 1, UINT32_MAX),
			    endpoint_parse(argv[optind + 2]), count);
	return showing ? show(json) : flush();
}

int main(int argc, char **argv)
{
	const char *command = argc > 1 ? argv[1] : "";

	setlinebuf(stderr);
	if (!strcmp(command, "show") || !strcmp(command, "ping") || !strcmp(command, "flush"))
		return client_main(argc, argv);
	return daemon_main(argc, argv);
}
