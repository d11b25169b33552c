/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel must have been built with. */
#ifndef _SEG6EXT_CONFIG_H
#define _SEG6EXT_CONFIG_H

#include <linux/version.h>

#ifndef CONFIG_IPV6_SEG6_LWTUNNEL
#error "seg6ext needs a kernel with CONFIG_IPV6_SEG6_LWTUNNEL"
#endif

#ifndef CONFIG_KALLSYMS_ALL
#error "seg6ext needs a kernel with CONFIG_KALLSYMS_ALL, to find lwtun_encaps"
#endif

#ifndef CONFIG_IP_MULTIPLE_TABLES
#error "seg6ext needs a kernel with CONFIG_IP_MULTIPLE_TABLES"
#endif

#ifndef CONFIG_IPV6_MULTIPLE_TABLES
#error "seg6ext needs a kernel with CONFIG_IPV6_MULTIPLE_TABLES"
#endif

#ifndef CONFIG_NET_L3_MASTER_DEV
#error "seg6ext needs a kernel with CONFIG_NET_L3_MASTER_DEV"
#endif

#ifndef CONFIG_NETFILTER
#error "seg6ext needs a kernel with CONFIG_NETFILTER"
#endif

#if defined(SEG6EXT_DETNET) && !defined(CONFIG_NET_CLS_ACT)
#error "seg6ext needs a kernel with CONFIG_NET_CLS_ACT, or else make SEG6EXT_DETNET=n"
#endif

/* The route cache relies on bottom halves excluding each other. No header shows if they do. */
#if defined(CONFIG_PREEMPT_RT) && !defined(CONFIG_PREEMPT_RT_NEEDS_BH_LOCK) && \
	(LINUX_VERSION_MAJOR > 6 || LINUX_VERSION_PATCHLEVEL >= 18)
#error "seg6ext needs CONFIG_PREEMPT_RT_NEEDS_BH_LOCK on a real-time kernel"
#endif

#if defined(CONFIG_PREEMPTION) && !defined(CONFIG_TASKS_RCU)
#error "seg6ext needs CONFIG_TASKS_RCU on a preemptible kernel, to unload safely"
#endif

#endif
