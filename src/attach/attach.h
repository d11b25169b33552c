/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SEG6EXT_ATTACH_ATTACH_H
#define _SEG6EXT_ATTACH_ATTACH_H

int seg6ext_attach_prepare(void);
int seg6ext_attach(void);
void seg6ext_detach(void);

#endif
