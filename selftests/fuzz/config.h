/* SPDX-License-Identifier: GPL-2.0 */
/* With this, a static branch is taken until objtool has rewritten it. */
#undef CONFIG_HAVE_JUMP_LABEL_HACK
/* There is nothing to trace into. */
#undef CONFIG_TRACEPOINTS
