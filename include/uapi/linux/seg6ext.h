/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Netlink interface of seg6ext. Released numbers never change.
 *
 * Routes travel in the kernel's seg6 and seg6local encapsulations. A stock
 * kernel skips attributes that it does not know, so a request with any
 * attribute or flavor from this file must also set SEG6EXT_PRIVATE in its
 * action or mode: that makes a kernel without the module refuse it.
 */
#ifndef _UAPI_LINUX_SEG6EXT_H
#define _UAPI_LINUX_SEG6EXT_H

#include <linux/pkt_cls.h>
#include <linux/types.h>

#define SEG6EXT_PRIVATE		0x5e600000
#define SEG6EXT_NUMBER_MASK	0x0000ffff

/* Below 0x100 are the kernel's SEG6_LOCAL_ACTION_* numbers. */
enum {
	SEG6EXT_ACTION_END_X_BL		= 0x100,
	SEG6EXT_ACTION_END_X_BLI	= 0x101,
	SEG6EXT_ACTION_END_FLAG		= 0x102,
	SEG6EXT_ACTION_END_LBS		= 0x103,
	SEG6EXT_ACTION_END_XLBS		= 0x104,
	SEG6EXT_ACTION_END_B6_ENCAP_RED	= 0x105,
	SEG6EXT_ACTION_OTHER_MODULES	= 0x8000,	/* and up */
};

/* Bit numbers in SEG6_LOCAL_FLV_OPERATION. */
enum {
	SEG6EXT_FLAVOR_BASE		= 24,
	SEG6EXT_FLAVOR_TPI		= 24,
	SEG6EXT_FLAVOR_IOAM		= 25,
	SEG6EXT_FLAVOR_USID		= 26,
	SEG6EXT_FLAVOR_REPLACE_CSID	= 27,
	SEG6EXT_FLAVOR_ELIMINATE	= 28,
};

/* SEG6_IPTUNNEL_SRC and _TABLE of newer kernels, which the module serves on all. */
enum {
	SEG6EXT_IPTUNNEL_SRC		= 2,		/* struct in6_addr */
	SEG6EXT_IPTUNNEL_TABLE		= 3,		/* u32 */
};

/* Beside SEG6_LOCAL_* and SEG6_IPTUNNEL_*. Each appears at most once. */
enum {
	SEG6EXT_ATTR_BASE		= 0x1000,

	/* struct in6_addr[]: segments that did not fit in SEG6_IPTUNNEL_SRH
	 * and follow those that did, in travel order
	 */
	SEG6EXT_ATTR_MORE_SEGS		= 0x1000,
	SEG6EXT_ATTR_SERVICE_SID	= 0x1001,	/* struct in6_addr */
	SEG6EXT_ATTR_ENDPOINT_SID	= 0x1002,	/* u32, below */
	SEG6EXT_ATTR_TAG		= 0x1003,	/* u32 */
	SEG6EXT_ATTR_TLVS		= 0x1004,	/* nest of SEG6EXT_TLV_* */
	SEG6EXT_ATTR_BINDING		= 0x1005,	/* nest of a head-end's other words */
	SEG6EXT_ATTR_STATE		= 0x1006,	/* nest of SEG6EXT_STATE_*; only read */

	SEG6EXT_ATTR_BLI_TYPE		= 0x1100,	/* u32, below */
	SEG6EXT_ATTR_BLI_VALUE		= 0x1101,	/* u32 */
	SEG6EXT_ATTR_BLI_FROM		= 0x1102,	/* u32, below */
	SEG6EXT_ATTR_ARGLEN		= 0x1103,	/* u32, bits */
	SEG6EXT_ATTR_HOP_DELAY		= 0x1104,	/* u32, microseconds */
	SEG6EXT_ATTR_CYCLE_TIME		= 0x1105,	/* u32, microseconds */
	SEG6EXT_ATTR_CYCLES		= 0x1106,	/* u32 */
	SEG6EXT_ATTR_DOH_BLI_SHARED	= 0x1107,	/* struct seg6ext_bli_value */
	SEG6EXT_ATTR_RESERVE		= 0x1108,	/* u64, bytes per second */
	SEG6EXT_ATTR_BURST		= 0x1109,	/* u32, bytes */
	SEG6EXT_ATTR_MIN_BUDGET		= 0x110a,	/* u32, microseconds */
	SEG6EXT_ATTR_EXCEED		= 0x110b,	/* u32, below */

	SEG6EXT_ATTR_MARK_MASK		= 0x1200,	/* u32 */
	/* A nest, whose members have a segment's number as their type, and
	 * hold the numbers of its TLVs as u16[]. Both count from 1.
	 */
	SEG6EXT_ATTR_TPI		= 0x1201,

	SEG6EXT_ATTR_IOAM		= 0x1300,	/* flag */
	SEG6EXT_ATTR_FLAG_OFFSET	= 0x1301,	/* u32, bits */
	SEG6EXT_ATTR_FLAG_LEN		= 0x1302,	/* u32, bits */
	SEG6EXT_ATTR_NS_DATA		= 0x1303,	/* u64 */

	SEG6EXT_ATTR_EXPAND		= 0x1400,	/* struct seg6ext_method */
	SEG6EXT_ATTR_COMPRESS		= 0x1401,	/* struct seg6ext_method */
	SEG6EXT_ATTR_LOCLEN		= 0x1402,	/* u32, bits */
	SEG6EXT_ATTR_LBLEN		= 0x1403,	/* u32, bits */
	SEG6EXT_ATTR_NFLEN		= 0x1404,	/* u32, bits */
	/* A nest, whose members have a segment's number as their type, and
	 * hold a u32 with bits numbered by SEG6_LOCAL_FLV_OP_PSP, _USP and _USD.
	 */
	SEG6EXT_ATTR_SEGFLAGS		= 0x1405,
	SEG6EXT_ATTR_PACK_LAST		= 0x1406,	/* flag */
	SEG6EXT_ATTR_BLOCK		= 0x1407,	/* struct seg6ext_prefix */
	SEG6EXT_ATTR_NEXT_SIZE		= 0x1408,	/* u32, SEG6EXT_SIZE_* */
	SEG6EXT_ATTR_SIZES		= 0x1409,	/* u8[], the same, in travel order */

	/* A nest, whose members each hold a struct in6_addr[] in travel order. */
	SEG6EXT_ATTR_REPLICATE		= 0x1500,
	SEG6EXT_ATTR_SEQ_OFFSET		= 0x1501,	/* u32, bits */
	SEG6EXT_ATTR_WINDOW		= 0x1502,	/* u32, packets */
	SEG6EXT_ATTR_RESET_TIME		= 0x1503,	/* u32, microseconds */
	SEG6EXT_ATTR_ORDER		= 0x1504,	/* u32, microseconds */

	SEG6EXT_ATTR_OTHER_MODULES	= 0x3000,	/* and up */
};

enum {
	SEG6EXT_STATE_UNSPEC,
	SEG6EXT_STATE_ELIMINATE,	/* struct seg6ext_eliminated */
};

struct seg6ext_eliminated {
	__u64 passed;
	__u64 duplicate;
	__u64 outside;		/* the window */
	__u64 lost;
	__u32 held;		/* at present */
	__u32 one_path;		/* 0 or 1 */
};

enum {
	SEG6EXT_ENDPOINT_SID_INCLUDE,
	SEG6EXT_ENDPOINT_SID_EXCLUDE,
};

/* In the order in which they are sent; each may repeat. */
enum {
	SEG6EXT_TLV_UNSPEC,
	SEG6EXT_TLV_BLI_LIST,		/* struct seg6ext_bli_value[], in travel order */
	SEG6EXT_TLV_BLI_SHARED,		/* struct seg6ext_bli_value */
	SEG6EXT_TLV_MARK,		/* u32 */
	SEG6EXT_TLV_RAW,		/* u8[]: the type, then the value */
	SEG6EXT_TLV_IOAM,		/* flag */
};

enum {
	SEG6EXT_BLI_PRIORITY,
	SEG6EXT_BLI_LOCAL_BUDGET,
	SEG6EXT_BLI_E2E_BUDGET,
	SEG6EXT_BLI_LOCAL_DEADLINE,
	SEG6EXT_BLI_E2E_DEADLINE,
	SEG6EXT_BLI_LOCAL_JITTER,
	SEG6EXT_BLI_E2E_JITTER,
	SEG6EXT_BLI_TIME_RESOURCE,
};

enum {
	SEG6EXT_BLI_FROM_TLV,
	SEG6EXT_BLI_FROM_ARG,
};

enum {
	SEG6EXT_EXCEED_DROP,
	SEG6EXT_EXCEED_DEMOTE,
};

#define SEG6EXT_BLI_F_FROM_NOW	0x1	/* each packet gets the time plus the value */
#define SEG6EXT_BLI_HOPS_SHIFT	8	/* only in a Shared BLI TLV */
#define SEG6EXT_BLI_HOPS_MASK	0xff00

struct seg6ext_bli_value {
	__u32 value;
	__u32 flags;
};

/* The values of FLAG. */
enum {
	SEG6EXT_IOAM_NONE,
	SEG6EXT_IOAM_TIMESTAMP,
	SEG6EXT_IOAM_COUNTER,
	SEG6EXT_IOAM_QUEUE_PACKETS,
	SEG6EXT_IOAM_INTERFACES,
	SEG6EXT_IOAM_NODE,
	SEG6EXT_IOAM_NS_DATA,
	SEG6EXT_IOAM_QUEUE_BYTES,
	SEG6EXT_IOAM_CHECKSUM,
};

struct seg6ext_ioam_report {
	__u8 data[8];	/* the reporting node's own, as a slot would hold it */
	__u8 flag_offset;
	__u8 flag_len;
	__u8 reserved[2];
};

enum {
	SEG6EXT_METHOD_STITCH,
	SEG6EXT_METHOD_SHIFT,
	SEG6EXT_METHOD_TRANSLATE,
	SEG6EXT_METHOD_MAP,
	SEG6EXT_METHOD_LABEL,		/* only to compress */
	SEG6EXT_METHOD_NEXT_CSID,	/* only to compress */
	SEG6EXT_METHOD_REPLACE_CSID,	/* only to compress */
};

/* The entries of a U-SID list, as the SRH's Flags number them. */
enum {
	SEG6EXT_SIZE_128,
	SEG6EXT_SIZE_32,
	SEG6EXT_SIZE_LABEL,
	SEG6EXT_SIZE_16,
};

struct seg6ext_prefix {
	__u32 bits;
	__u8 prefix[16];
};

/* What a method does not use is zero. */
struct seg6ext_method {
	__u32 method;
	__u32 bits;		/* of the prefix, or those that translate keeps */
	__u8 prefix[16];
};

/* The "bli" tc action also takes SEG6EXT_ATTR_BLI_TYPE, _BLI_VALUE and the type's own. */
enum {
	TCA_BLI_UNSPEC,
	TCA_BLI_PARMS,			/* struct tc_bli */
	TCA_BLI_TM,			/* struct tcf_t */
	TCA_BLI_PAD,
};

struct tc_bli {
	tc_gen;
};

/* The "detnet" qdisc. */
enum {
	TCA_DETNET_UNSPEC,
	TCA_DETNET_PAD,
	TCA_DETNET_RATE,		/* u64, bytes per second */
	TCA_DETNET_SHARE,		/* u32, percent */
	TCA_DETNET_LIMIT,		/* u32, packets */
	TCA_DETNET_DROP_LATE,		/* u32, 0 or 1 */
	TCA_DETNET_OVERHEAD,		/* u32, bytes */
	TCA_DETNET_MPU,			/* u32, bytes */
	TCA_DETNET_PRIORITY,		/* u32 */

	__TCA_DETNET_MAX,
};

#define TCA_DETNET_MAX (__TCA_DETNET_MAX - 1)

/* Of packets that have a deadline. */
struct tc_detnet_xstats {
	__u64 sent;
	__u64 late;			/* whether passed or dropped */
	__u64 dropped;			/* over the limit, or late */
	__u64 worst_lateness;		/* microseconds */
};

/* The generic netlink family; docs/seg6ext.yaml describes its messages. */
#define SEG6EXT_GENL_NAME	"seg6ext"
#define SEG6EXT_GENL_VERSION	1
#define SEG6EXT_GENL_REPORTS	"reports"

enum {
	SEG6EXT_CMD_UNSPEC,
	SEG6EXT_CMD_STATS_GET,
	SEG6EXT_CMD_CODEPOINT_GET,
	SEG6EXT_CMD_CODEPOINT_SET,
	SEG6EXT_CMD_REPORT,
	SEG6EXT_CMD_REPORTING_GET,
	SEG6EXT_CMD_REPORTING_SET,
	SEG6EXT_CMD_SERVE_GET,
	SEG6EXT_CMD_SERVE_SET,
};

/* Which new routes the module serves. */
enum {
	SEG6EXT_SERVE_OWN,		/* those with a flavor, or with one of its words */
	SEG6EXT_SERVE_ALL,		/* every one that it can */
};

enum {
	SEG6EXT_A_UNSPEC,
	SEG6EXT_A_PAD,
	SEG6EXT_A_NAME,			/* string */
	SEG6EXT_A_HELP,			/* string */
	SEG6EXT_A_COUNT,		/* u64 */
	SEG6EXT_A_VALUE,		/* u32 */
	SEG6EXT_A_IFINDEX,		/* u32 */
	SEG6EXT_A_HEADERS,		/* from the IPv6 header to the end of the SRH */
	SEG6EXT_A_SRH_OFFSET,		/* u32, in those; absent without an SRH */
	SEG6EXT_A_TLV,			/* from its Type on */
	SEG6EXT_A_IOAM,			/* struct seg6ext_ioam_report */
	SEG6EXT_A_ONE_PATH,		/* flag */

	__SEG6EXT_A_MAX,
};

#define SEG6EXT_A_MAX (__SEG6EXT_A_MAX - 1)

/* Reservations have a family of their own: docs/seg6ext-detnet.yaml. */
#define SEG6EXT_DETNET_GENL_NAME	"seg6ext-detnet"

enum {
	SEG6EXT_DETNET_CMD_UNSPEC,
	SEG6EXT_DETNET_CMD_LINK,	/* a dump of each link, followed by its reservations */
	SEG6EXT_DETNET_CMD_RESERVATION,
};

/* Rates are in bytes per second, and times in microseconds. */
enum {
	SEG6EXT_DETNET_A_UNSPEC,
	SEG6EXT_DETNET_A_PAD,
	SEG6EXT_DETNET_A_IFINDEX,	/* u32 */
	SEG6EXT_DETNET_A_RATE,		/* u64 */
	SEG6EXT_DETNET_A_RESERVED,	/* u64 */
	SEG6EXT_DETNET_A_RATE_LEFT,	/* u64 */
	SEG6EXT_DETNET_A_BLOCKING,	/* u32 */
	SEG6EXT_DETNET_A_PROBLEM,	/* string: why no promise holds */
	SEG6EXT_DETNET_A_PREFIX,	/* struct in6_addr */
	SEG6EXT_DETNET_A_PREFIX_LEN,	/* u32 */
	SEG6EXT_DETNET_A_TABLE,		/* u32 */
	SEG6EXT_DETNET_A_NEXTHOP,	/* u32, instead of those three; 0 if it is not known */
	SEG6EXT_DETNET_A_BURST,		/* u32, bytes */
	SEG6EXT_DETNET_A_BUDGET,	/* u32 */
	SEG6EXT_DETNET_A_WORST,		/* u32; absent if the promise does not hold */
	SEG6EXT_DETNET_A_BURST_LEFT,	/* u64, bytes; likewise */

	__SEG6EXT_DETNET_A_MAX,
};

#define SEG6EXT_DETNET_A_MAX (__SEG6EXT_DETNET_A_MAX - 1)

/* The table of U-SIDs has a family of its own: docs/seg6ext-usid.yaml. */
#define SEG6EXT_USID_GENL_NAME	"seg6ext-usid"

enum {
	SEG6EXT_USID_CMD_UNSPEC,
	SEG6EXT_USID_CMD_GET,
	SEG6EXT_USID_CMD_ADD,
	SEG6EXT_USID_CMD_REPLACE,
	SEG6EXT_USID_CMD_DEL,
	SEG6EXT_USID_CMD_FLUSH,
};

enum {
	SEG6EXT_USID_A_UNSPEC,
	SEG6EXT_USID_A_NUMBER,		/* u32 */
	SEG6EXT_USID_A_LABEL,		/* u32 */
	SEG6EXT_USID_A_FUNC,		/* u32 */
	SEG6EXT_USID_A_KEY,		/* u32 */
	SEG6EXT_USID_A_SID,		/* struct in6_addr */

	__SEG6EXT_USID_A_MAX,
};

#define SEG6EXT_USID_A_MAX (__SEG6EXT_USID_A_MAX - 1)

#endif /* _UAPI_LINUX_SEG6EXT_H */
