// SPDX-License-Identifier: GPL-2.0
/* Which devices have a detnet qdisc on their way out, for packets to tell by one bit. */
#include "queue.h"

unsigned int detnet_net_id __read_mostly;

/* Guarded by RTNL. */
static struct detnet_net found;

static int upper_note(struct net_device *upper, struct netdev_nested_priv *priv)
{
	if (detnet_net(dev_net(upper)) == priv->data)
		__set_bit(upper->ifindex % DETNET_DEVICE_BITS, found.above);
	return 0;
}

void detnet_devices_survey(struct detnet_net *dn)
{
	struct netdev_nested_priv priv = { .data = dn };
	const struct detnet_sched *q;
	int i;

	ASSERT_RTNL();
	memset(&found, 0, sizeof(found));
	rcu_read_lock();
	list_for_each_entry(q, &dn->qdiscs, list) {
		__set_bit(q->dev->ifindex % DETNET_DEVICE_BITS, found.timed);
		netdev_walk_all_upper_dev_rcu(q->dev, upper_note, &priv);
	}
	rcu_read_unlock();
	for (i = 0; i < ARRAY_SIZE(found.timed); i++) {
		WRITE_ONCE(dn->timed[i], found.timed[i] | found.above[i]);
		WRITE_ONCE(dn->above[i], found.above[i]);
	}
	WRITE_ONCE(dn->any, !list_empty(&dn->qdiscs));
}

static int device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct detnet_net *dn = detnet_net(dev_net(netdev_notifier_info_to_dev(info)));

	if (event == NETDEV_CHANGEUPPER && dn->any)
		detnet_devices_survey(dn);
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = { .notifier_call = device_event };

static int __net_init net_init(struct net *net)
{
	INIT_LIST_HEAD(&detnet_net(net)->qdiscs);
	return 0;
}

static struct pernet_operations net_ops = {
	.init = net_init,
	.id = &detnet_net_id,
	.size = sizeof(struct detnet_net),
};

int detnet_devices_init(void)
{
	int err = register_pernet_subsys(&net_ops);

	if (err)
		return err;
	err = register_netdevice_notifier(&device_notifier);
	if (err)
		unregister_pernet_subsys(&net_ops);
	return err;
}

void detnet_devices_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
	unregister_pernet_subsys(&net_ops);
}
