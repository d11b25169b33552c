/* SPDX-License-Identifier: GPL-2.0 */
/* What End.X.BL and End.X.BLI keep in a SID. */
#ifndef _SEG6EXT_DETNET_SID_H
#define _SEG6EXT_DETNET_SID_H

#include "bli.h"
#include "reserve.h"

struct bl_conf {
	struct bli_type type;
	u32 value;	/* End.X.BL */
	u32 arg_mask;	/* End.X.BLI: 0 to look in the headers, for these types */
	u8 list_type;
	u8 shared_type;
	u8 option_type;
	bool fixed;	/* End.X.BL */
	bool packed;	/* the list does not tell how many hops it has */
	bool demotes;
	bool involved;	/* it divides by hops or segments, or polices */
	struct detnet_reservation *reservation;
};

const struct seg6ext_step *bl_hooks(const struct bl_conf *conf, const struct seg6ext_step *whole);
int bl_read(struct seg6ext_pkt *pkt, const void *conf, void *note);
void bl_write(struct seg6ext_pkt *pkt, const void *conf, const void *note);

#endif
