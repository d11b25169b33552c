/* SPDX-License-Identifier: GPL-2.0 */
/* One netlink request at a time. */
#ifndef TOOLS_NETLINK_H
#define TOOLS_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

void netlink_open(void);
unsigned int netlink_port(void);
/* The id of a generic netlink family, or 0. Asking loads its module. */
uint16_t netlink_family(const char *name);
int request_send_to(int bus, mnl_cb_t on_reply, void *arg);

/* Starts the request, and returns its fixed header, zeroed. */
void *request_start(uint16_t type, uint16_t flags, size_t size);
extern struct nlmsghdr *request;

/* Returns 0 or an errno, which request_error() puts in the kernel's words. */
int request_send(mnl_cb_t on_reply, void *arg);
const char *request_error(void);

const struct nlattr *attr_find(const void *start, size_t len, uint16_t type);
const struct nlattr *reply_attr(const struct nlmsghdr *nlh, size_t header, uint16_t type);
uint32_t reply_u32(const struct nlmsghdr *nlh, size_t header, uint16_t type);
/* These two take NULL for an attribute that is absent. A number has 32 bits or 64. */
const struct nlattr *nest_attr(const struct nlattr *nest, uint16_t type);
uint64_t attr_number(const struct nlattr *attr);

#endif
