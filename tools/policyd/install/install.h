/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping the kernel as it has been decided. */
#ifndef POLICYD_INSTALL_INSTALL_H
#define POLICYD_INSTALL_INSTALL_H

#include "install/kernel.h"

/* commit.c */
void commit(void);
void inherit(void);
void sweep(void);
void repair(void);

/* underlay.c */
void underlay_changed(const struct in6_addr *prefix, unsigned int len);
bool underlay_is_pending(void);
bool underlay_refresh(void);

/* nexthops.c */
uint32_t way_nexthop(struct way *way);
void ways_update(void);
void ways_collect(void);
void ways_reinstall(void);
bool nexthop_lost(uint32_t id);
void nexthops_inherit(void);
void nexthops_sweep(void);
void nexthops_audit(void);

/* routes.c */
void routes_update(void);
void routes_inherit(void);
void routes_disinherit(void);
void routes_audit(void);

/* device.c */
#define OWN_DEVICE	"seg6ext"

extern unsigned int device_index;
bool device_prepare(void);
void device_remove(void);

/* watch.c */
enum { DEVICE_LOST = 1, DAMAGED = 2 };

int events_open(void);
unsigned int events_read(void);

#endif
