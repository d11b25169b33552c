/* SPDX-License-Identifier: GPL-2.0 */
/* One rtnetlink request at a time. */
#ifndef POLICYD_NETLINK_H
#define POLICYD_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "decode/bgp.h"

void netlink_open(void);
unsigned int netlink_port(void);
bool netlink_has_family(const char *name);
int request_send_to(int bus, mnl_cb_t on_reply, void *arg);

/* Starts the request, and returns its fixed header, zeroed. */
void *request_start(uint16_t type, uint16_t flags, size_t size);
extern struct nlmsghdr *request;

/* Returns 0 or an errno, which request_error() puts in the kernel's words. */
int request_send(mnl_cb_t on_reply, void *arg);
const char *request_error(void);

const struct nlattr *reply_attr(const struct nlmsghdr *nlh, size_t header, uint16_t type);
uint32_t reply_u32(const struct nlmsghdr *nlh, size_t header, uint16_t type);
struct prefix reply_prefix(const struct nlmsghdr *nlh);

#endif
