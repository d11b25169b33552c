// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. This is the one place that lists the features. */
#include <linux/module.h>

#include "attach/attach.h"
#include "base/genl.h"
#include "endpoint/sid.h"
#include "features/builtin.h"
#include "fib/cache.h"
#include "tunnel/mtu.h"

static int core_init(void)
{
	return seg6ext_register(&seg6ext_core_feature);
}

static void core_exit(void)
{
	seg6ext_unregister(&seg6ext_core_feature);
}

/* Started in this order, and stopped in reverse. */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} parts[] = {
	{ seg6ext_attach_prepare },
	{ seg6ext_netns_init, seg6ext_netns_exit },
	{ seg6ext_cache_init, seg6ext_cache_exit },
	{ seg6ext_mtu_init, seg6ext_mtu_exit },
	{ core_init, core_exit },
	{ seg6ext_csid_init, seg6ext_csid_exit },
#ifdef SEG6EXT_DETNET
	{ seg6ext_detnet_init, seg6ext_detnet_exit },
#endif
#ifdef SEG6EXT_TPI
	{ seg6ext_tpi_init, seg6ext_tpi_exit },
#endif
#ifdef SEG6EXT_IOAM
	{ seg6ext_ioam_init, seg6ext_ioam_exit },
#endif
#ifdef SEG6EXT_USID
	{ seg6ext_usid_init, seg6ext_usid_exit },
#endif
#ifdef SEG6EXT_PROTECT
	{ seg6ext_protect_init, seg6ext_protect_exit },
#endif
	{ seg6ext_genl_init, seg6ext_genl_exit },
	{ seg6ext_attach, seg6ext_detach },
};

static void parts_exit(unsigned int started)
{
	while (started--)
		if (parts[started].exit)
			parts[started].exit();
}

static int __init seg6ext_init(void)
{
	unsigned int i;
	int err;

	for (i = 0; i < ARRAY_SIZE(parts); i++) {
		err = parts[i].init();
		if (err) {
			parts_exit(i);
			return err;
		}
	}
	return 0;
}

static void __exit seg6ext_exit(void)
{
	seg6ext_drop_queued();
	parts_exit(ARRAY_SIZE(parts));
}

module_init(seg6ext_init);
module_exit(seg6ext_exit);

MODULE_DESCRIPTION("SRv6 extensions: bounded latency, protection, compressed lists, TPI and IOAM");
MODULE_VERSION(SEG6EXT_VERSION);
MODULE_LICENSE("GPL");
