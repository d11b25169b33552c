/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM seg6ext

#if !defined(_SEG6EXT_BASE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _SEG6EXT_BASE_TRACE_H

#include <linux/tracepoint.h>

/* The name is copied, since another module's counter may be gone before the trace is read. */
TRACE_EVENT(seg6ext_drop,
	    TP_PROTO(const struct sk_buff *skb, const char *counter),
	    TP_ARGS(skb, counter),
	    TP_STRUCT__entry(__field(const void *, skbaddr)
			     __field(unsigned int, len)
			     __field(int, iif)
			     __array(char, counter, 32)),
	    TP_fast_assign(__entry->skbaddr = skb;
			   __entry->len = skb->len;
			   __entry->iif = skb->skb_iif;
			   strscpy(__entry->counter, counter, sizeof(__entry->counter));),
	    TP_printk("skbaddr=%p iif=%d len=%u counter=%s", __entry->skbaddr, __entry->iif,
		      __entry->len, __entry->counter));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH base
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
