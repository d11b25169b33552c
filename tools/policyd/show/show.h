/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's status, and the commands that read it. */
#ifndef POLICYD_SHOW_SHOW_H
#define POLICYD_SHOW_SHOW_H

#include "decode/bgp.h"

/* control.c */
int control_listen(void);
void control_serve(int listener);
FILE *control_connect(void);

/* status.c, show.c and ping.c */
void status_write(FILE *out);
int show(bool json);
int ping(uint32_t color, const char *endpoint, unsigned int count);

#endif
