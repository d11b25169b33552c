/* SPDX-License-Identifier: GPL-2.0 */
/* The running daemon. */
#ifndef POLICYD_STATION_H
#define POLICYD_STATION_H

#include "base/base.h"

int station_run(const char *address, unsigned int port);
void speaker_users_check(void);
bool speaker_admit(int fd);

#endif
