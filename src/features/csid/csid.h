/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_FEATURES_CSID_CSID_H
#define _SEG6EXT_FEATURES_CSID_CSID_H

#include "features/builtin.h"

#define NEXT_CSID_LBLEN		32
#define NEXT_CSID_NFLEN		16
#define REPLACE_CSID_LBLEN	48
#define REPLACE_CSID_NFLEN	32

int csid_replace_check(const struct seg6ext_cfg *cfg, unsigned int lblen, unsigned int nflen);

extern const struct seg6ext_action csid_actions[];
extern const struct seg6ext_flavor csid_flavors[];
extern const struct seg6ext_head_word csid_head_words[];

#endif
