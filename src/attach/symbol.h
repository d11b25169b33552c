/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_ATTACH_SYMBOL_H
#define _SEG6EXT_ATTACH_SYMBOL_H

#include <net/lwtunnel.h>

const struct lwtunnel_encap_ops **seg6ext_encaps_find(void);
bool seg6ext_symbol_is(const void *object, const char *name);

#endif
