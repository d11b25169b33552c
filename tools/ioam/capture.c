// SPDX-License-Identifier: GPL-2.0
/* Frames from a capture file, by Wireshark's library for such files.
 *
 * libpcap reads no compressed file, and no pcapng whose interfaces differ.
 */
#include <err.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wiretap/wtap.h>
#include <ws_version.h>
#include <wsutil/wslog.h>

#include "ioam.h"

/* Since 4.6 a record holds its own data. */
#define DATA_IN_RECORD	(WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= 406)

static void record_init(wtap_rec *rec, Buffer *buf)
{
#if DATA_IN_RECORD
	wtap_rec_init(rec, 0);
#else
	wtap_rec_init(rec);
	ws_buffer_init(buf, 0);
#endif
}

/* Returns what holds the data, or NULL at the end. */
static Buffer *record_read(wtap *in, wtap_rec *rec, Buffer *buf, int *error, char **detail)
{
	int64_t offset;

#if DATA_IN_RECORD
	return wtap_read(in, rec, error, detail, &offset) ? &rec->data : NULL;
#else
	return wtap_read(in, rec, buf, error, detail, &offset) ? buf : NULL;
#endif
}

static enum layer first_layer(int encap)
{
	switch (encap) {
	case WTAP_ENCAP_ETHERNET:
		return LAYER_ETHERNET;
	case WTAP_ENCAP_SLL:
		return LAYER_SLL;
	case WTAP_ENCAP_SLL2:
		return LAYER_SLL2;
	case WTAP_ENCAP_RAW_IP:
	case WTAP_ENCAP_RAW_IP4:
	case WTAP_ENCAP_RAW_IP6:
		return LAYER_IP;
	case WTAP_ENCAP_NULL:
	case WTAP_ENCAP_LOOP:
		return LAYER_LOOPBACK;
	default:
		return LAYER_NONE;
	}
}

static void kind_refuse(const char *file, int encap)
{
	warnx("%s: cannot read frames of the kind %s", file, wtap_encap_description(encap));
}

static void record_take(const char *file, const wtap_rec *rec, const uint8_t *bytes,
			struct flag_field field)
{
	const wtap_packet_header *header = &rec->rec_header.packet_header;
	struct frame frame = {
		.bytes = bytes, .len = header->caplen, .field = field,
		.first = first_layer(header->pkt_encap),
	};

	if (rec->presence_flags & WTAP_HAS_INTERFACE_ID)
		frame.interface = header->interface_id;
	if (rec->presence_flags & WTAP_HAS_TS)
		frame.seconds = rec->ts.secs;
	if (frame.first == LAYER_NONE && !totals.outcomes[UNKNOWN_LINK])
		kind_refuse(file, header->pkt_encap);
	frame_take(&frame);
}

static wtap_open_return_val not_mine(wtap *in, int *error, char **detail)
{
	return WTAP_OPEN_NOT_MINE;
}

/* Keeps untrusted input from the library's many other readers, some of which guess. */
static void formats_limit(void)
{
	/* It insists on having one that guesses. */
	static struct open_info last = {
		.name = "none", .type = OPEN_INFO_HEURISTIC, .open_routine = not_mine,
	};

	wtap_register_open_info(&last, false);
	for (unsigned int i = 0; open_routines[i].open_routine != not_mine;)
		if (strstr(open_routines[i].name, "- pcap"))
			i++;
		else
			wtap_deregister_open_info(open_routines[i].name);
}

static void *socket_copy(void *arg)
{
	const int *ends = arg;
	char bytes[4096];	/* a pipe takes this much at once */
	ssize_t len;

	do {
		len = read(ends[0], bytes, sizeof(bytes));
	} while (len > 0 && write(ends[1], bytes, len) == len);
	if (len < 0 && !stopping)
		warn("cannot read standard input");
	close(ends[1]);
	return NULL;
}

/* The library reads only files and pipes, and socat or inetd hand over a socket. */
static void input_make_a_pipe(void)
{
	struct stat status;
	static int ends[2];
	int pipe_ends[2];

	if (fstat(STDIN_FILENO, &status) || !S_ISSOCK(status.st_mode))
		return;
	ends[0] = dup(STDIN_FILENO);
	if (ends[0] < 0 || pipe(pipe_ends) || dup2(pipe_ends[0], STDIN_FILENO) < 0)
		err(1, "cannot read standard input");
	ends[1] = pipe_ends[1];
	g_thread_unref(g_thread_new("input", socket_copy, ends));
}

static const char *cause(int error, const char *detail)
{
	if (error == WTAP_ERR_SHORT_READ)
		return "it is truncated";
	if (error == WTAP_ERR_FILE_UNKNOWN_FORMAT)
		return "it is neither pcap nor pcapng, plain or in gzip, zstd or lz4";
	if (error == WTAP_ERR_DECOMPRESS)
		return "its compressed data is damaged";
	return detail ?: wtap_strerror(error);
}

int capture_read(const char *file, struct flag_field field)
{
	char *detail = NULL;
	static wtap_rec rec;
	static Buffer buf;
	int error = 0, encap;
	Buffer *data;
	wtap *in;

	if (!strcmp(file, "-"))
		input_make_a_pipe();
	ws_log_set_level(LOG_LEVEL_CRITICAL);	/* else it writes debugging output */
	wtap_init(false);
	formats_limit();
	in = wtap_open_offline(file, WTAP_TYPE_AUTO, &error, &detail, false);
	if (!in && stopping)
		return 0;
	if (!in)
		errx(1, "cannot read %s as a capture: %s", file, cause(error, detail));

	record_init(&rec, &buf);
	while (!stopping && (data = record_read(in, &rec, &buf, &error, &detail))) {
		if (rec.rec_type == REC_TYPE_PACKET)
			record_take(file, &rec, ws_buffer_start_ptr(data), field);
		wtap_rec_reset(&rec);
		tick();
	}
	encap = wtap_file_encap(in);
	wtap_close(in);

	if (error && !stopping) {
		warnx("%s: stopped after %ju packets: %s", file, (uintmax_t)totals.packets,
		      cause(error, detail));
		g_free(detail);
		return 1;
	}
	if (!totals.packets && encap > WTAP_ENCAP_UNKNOWN && first_layer(encap) == LAYER_NONE) {
		kind_refuse(file, encap);
		return 1;
	}
	return totals.packets && totals.outcomes[UNKNOWN_LINK] == totals.packets;
}
