// SPDX-License-Identifier: GPL-2.0
/* The steps from a changed state to a changed kernel, in their order. */
#include "install/install.h"
#include "state/peer.h"

/* New nexthops are made before routes move to them, and old ones go after that. */
void commit(void)
{
	if (underlay_refresh())
		targets_decide();
	policies_decide();
	steerings_decide();
	ways_update();
	routes_update();
	ways_collect();
	steerings_collect();
	policies_decide();	/* frees those that only a steering was waiting for */
}

/* What an earlier run has left keeps forwarding until it is replaced or swept. */
void inherit(void)
{
	nexthops_inherit();
	routes_inherit();
}

/* Removes what is stale, and what the kernel has from an earlier run. */
void sweep(void)
{
	peers_sweep();
	routes_disinherit();
	commit();
	nexthops_sweep();
}

/* Finds what another program has changed, and puts it right. */
void repair(void)
{
	commit();
	nexthops_audit();
	routes_audit();
	commit();
}
