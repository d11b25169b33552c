// SPDX-License-Identifier: GPL-2.0
/* Finding the kernel's private array of encapsulations, by walking its symbol
 * table. This is the module's one use of a symbol that is not exported.
 */
#include <linux/kallsyms.h>
#include <linux/netdevice.h>

#include "attach/symbol.h"

#define MAX_SYMBOLS_WALKED	8192

struct symbol {
	char text[KSYM_SYMBOL_LEN];
	unsigned long start;
	unsigned long size;
};

/* sprint_symbol() writes "name+0xoffset/0xsize"; keep the name alone. */
static bool symbol_at(struct symbol *sym, unsigned long addr)
{
	unsigned long offset;
	char *plus;

	sprint_symbol(sym->text, addr);
	plus = strchr(sym->text, '+');
	if (!plus || sscanf(plus, "+%lx/%lx", &offset, &sym->size) != 2 || offset >= sym->size)
		return false;
	sym->start = addr - offset;
	/* Link-time optimisation adds a suffix to the names of statics. */
	sym->text[strcspn(sym->text, ".+")] = '\0';
	return true;
}

/* The array is __read_mostly, so walk that section from an exported member. */
static void *find_encaps(struct symbol *sym, bool forward)
{
	unsigned long addr = (unsigned long)&sysctl_fb_tunnels_only_for_init_net;
	int i;

	for (i = 0; i < MAX_SYMBOLS_WALKED && symbol_at(sym, addr); i++) {
		if (!strcmp(sym->text, "lwtun_encaps") &&
		    sym->size >= (LWTUNNEL_ENCAP_MAX + 1) * sizeof(void *))
			return (void *)sym->start;
		addr = forward ? sym->start + sym->size : sym->start - 1;
		cond_resched();
	}
	return NULL;
}

/* lwtun_encaps, or NULL. */
const struct lwtunnel_encap_ops **seg6ext_encaps_find(void)
{
	struct symbol sym;

	return find_encaps(&sym, true) ?: find_encaps(&sym, false);
}

bool seg6ext_symbol_is(const void *object, const char *name)
{
	struct symbol sym;

	return symbol_at(&sym, (unsigned long)object) && sym.start == (unsigned long)object &&
	       !strcmp(sym.text, name);
}
