// SPDX-License-Identifier: GPL-2.0
/* Times the receive path from inside the kernel, since a system call is slow in User-Mode Linux.
 *
 * A write to /proc/stopwatch holds frames, each after its 16-bit length. They arrive on
 * device "a" of the writer's namespace, and a read then gives the nanoseconds that all took.
 */
#include <linux/delay.h>
#include <linux/etherdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#define NAME	"stopwatch"
#define PORT	"a"
#define BATCH	32
#define MAX_LEN	(16 << 20)

static u64 cycles_per_ms, cycles;

/* The kernel's own clocks are calls to the host. */
static u64 tsc(void)
{
	u32 low, high;

	asm volatile("lfence; rdtsc; lfence" : "=a" (low), "=d" (high) : : "memory");
	return (u64)high << 32 | low;
}

/* Takes the next frames from @data, and moves it past them. */
static int batch_fill(struct sk_buff_head *batch, struct net_device *dev, const u8 **data,
		      const u8 *end)
{
	struct sk_buff *skb;
	u16 len;

	while (*data < end && skb_queue_len(batch) < BATCH) {
		if (end - *data < sizeof(len))
			return -EINVAL;
		memcpy(&len, *data, sizeof(len));
		*data += sizeof(len);
		if (len < ETH_HLEN || len > end - *data)
			return -EINVAL;

		skb = __netdev_alloc_skb_ip_align(dev, len, GFP_KERNEL);
		if (!skb)
			return -ENOMEM;
		skb_put_data(skb, *data, len);
		skb->protocol = eth_type_trans(skb, dev);
		__skb_queue_tail(batch, skb);
		*data += len;
	}
	return 0;
}

static void batch_receive(struct sk_buff_head *batch)
{
	struct sk_buff *skb;
	u64 start;

	local_bh_disable();
	start = tsc();
	while ((skb = __skb_dequeue(batch)))
		netif_receive_skb(skb);
	cycles += tsc() - start;
	local_bh_enable();
}

static ssize_t stopwatch_write(struct file *file, const char __user *from, size_t len, loff_t *pos)
{
	struct sk_buff_head batch;
	struct net_device *dev;
	const u8 *frames, *next;
	int err;

	if (len > MAX_LEN)
		return -E2BIG;
	frames = vmemdup_user(from, len);
	if (IS_ERR(frames))
		return PTR_ERR(frames);
	dev = dev_get_by_name(current->nsproxy->net_ns, PORT);
	err = dev ? 0 : -ENODEV;

	__skb_queue_head_init(&batch);
	cycles = 0;
	for (next = frames; !err && next < frames + len; cond_resched()) {
		err = batch_fill(&batch, dev, &next, frames + len);
		batch_receive(&batch);
	}
	dev_put(dev);
	kvfree(frames);
	return err ?: len;
}

static int stopwatch_show(struct seq_file *seq, void *unused)
{
	seq_printf(seq, "%llu\n", div64_u64(cycles * NSEC_PER_MSEC, cycles_per_ms));
	return 0;
}

static int stopwatch_open(struct inode *inode, struct file *file)
{
	return single_open(file, stopwatch_show, NULL);
}

static const struct proc_ops stopwatch_ops = {
	.proc_open	= stopwatch_open,
	.proc_read	= seq_read,
	.proc_write	= stopwatch_write,
	.proc_lseek	= seq_lseek,
	.proc_release	= single_release,
};

static int __init stopwatch_init(void)
{
	u64 start_ns = ktime_get_ns(), start = tsc();

	msleep(500);
	cycles_per_ms = div64_u64((tsc() - start) * NSEC_PER_MSEC, ktime_get_ns() - start_ns);
	return proc_create(NAME, 0600, NULL, &stopwatch_ops) ? 0 : -ENOMEM;
}

static void __exit stopwatch_exit(void)
{
	remove_proc_entry(NAME, NULL);
}

module_init(stopwatch_init);
module_exit(stopwatch_exit);
MODULE_DESCRIPTION("Times the receive path, for seg6ext's benchmarks");
MODULE_LICENSE("GPL");
