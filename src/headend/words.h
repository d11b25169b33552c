/* SPDX-License-Identifier: GPL-2.0 */
/* The words of a policy are rows of tables, and each adds to a plan. */
#ifndef _SEG6EXT_HEADEND_WORDS_H
#define _SEG6EXT_HEADEND_WORDS_H

#include "tunnel/layout.h"

/* Words take effect stage by stage, whatever order they were typed in. */
enum seg6ext_stage {
	SEG6EXT_STAGE_PATH,	/* the segments as they were typed */
	SEG6EXT_STAGE_LIST,	/* which segments there are */
	SEG6EXT_STAGE_COMPRESS,	/* how they are sent */
	SEG6EXT_STAGE_FIELDS,	/* the other fields, and TLVs */
	SEG6EXT_STAGE_LAST,	/* what depends on all of those */
	SEG6EXT_STAGES,
	SEG6EXT_STAGE_TLV,	/* not a word of the route, but a kind in SEG6EXT_ATTR_TLVS */
};

struct seg6ext_head_word {
	struct seg6ext_word word;
	u16 needs;	/* the attribute of a word that must be there too, or 0 */
	enum seg6ext_stage stage;
	int (*apply)(struct seg6ext_plan *plan, const struct nlattr *nla);
};

#define SEG6EXT_WORD_COMPRESS \
	SEG6EXT_WORD("compress", SEG6EXT_ATTR_COMPRESS, sizeof(struct seg6ext_method))

extern const struct seg6ext_head_word seg6ext_core_head_words[];

bool seg6ext_policy_is_private(const struct nlattr *attrs);
int seg6ext_policy_from_words(struct seg6ext_policy **policy, struct seg6ext_cfg *cfg);
int seg6ext_policy_of_binding(struct seg6ext_policy **policy, struct seg6ext_cfg *cfg);

#endif
