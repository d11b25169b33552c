// SPDX-License-Identifier: GPL-2.0
/* A VPN route's SRv6 service SID, from the Prefix-SID attribute (RFC 9252). */
#include "decode/bgp.h"

#define SRV6_L3_SERVICE		5
#define SID_INFORMATION		1
#define SID_STRUCTURE		1
#define LABEL_BITS		20

/* Finds the first of a type. All three levels have a byte of type and two of length. */
static bool tlv_find(struct bytes all, uint8_t wanted, struct bytes *found)
{
	*found = (struct bytes) {};
	while (all.len) {
		uint8_t type = bytes_number(&all, 1);
		struct bytes value = bytes_counted(&all, 2);

		if (type == wanted && !found->at)
			*found = value;
	}
	return !all.overrun;
}

/* End.DX6 to End.DT46: plain, with NEXT-CSID, and with REPLACE-CSID. */
static bool is_known(uint16_t behavior)
{
	return (behavior >= 16 && behavior <= 20) || (behavior >= 60 && behavior <= 64) ||
	       (behavior >= 116 && behavior <= 120);
}

static const char *structure_parse(struct service *service, uint16_t behavior, struct bytes value)
{
	unsigned int function, argument, total;

	service->structure.block = bytes_number(&value, 1);
	service->structure.node = bytes_number(&value, 1);
	function = bytes_number(&value, 1);
	argument = bytes_number(&value, 1);
	total = service->structure.block + service->structure.node + function + argument;
	service->transposed_len = bytes_number(&value, 1);
	service->transposed_offset = bytes_number(&value, 1);

	if (value.overrun || total > 128)
		return "the service SID's structure is impossible";
	if (service->transposed_len > LABEL_BITS || service->transposed_len > function ||
	    (service->transposed_len &&
	     service->transposed_offset + service->transposed_len > total))
		return "the service SID's transposition is impossible";
	if (argument && !is_known(behavior))
		return "the service SID has an argument, and a behavior that is not known";
	return NULL;
}

const char *service_parse(struct service *service, struct bytes attribute)
{
	struct bytes tlv, information, structure;
	uint16_t behavior;

	*service = (struct service) {};
	if (!tlv_find(attribute, SRV6_L3_SERVICE, &tlv))
		return "a TLV runs past the Prefix-SID attribute";
	if (!tlv.at)
		return "it has no SRv6 service SID";
	bytes_take(&tlv, 1);
	if (!tlv_find(tlv, SID_INFORMATION, &information) || !information.at)
		return "the SRv6 service TLV holds no whole SID";

	bytes_take(&information, 1);
	bytes_copy(&information, &service->sid, sizeof(service->sid));
	behavior = bytes_number(&information, 4) >> 8;
	if (!tlv_find(information, SID_STRUCTURE, &structure))
		return "the service SID's sub-TLV is cut short";
	if (!is_segment(&service->sid))
		return "the service SID is no SID";
	return structure.at ? structure_parse(service, behavior, structure) : NULL;
}

/* The transposed bits are the top ones of the NLRI's label field. */
const char *service_complete(struct service *service, uint32_t label)
{
	struct in6_addr sid = service->sid;

	if (service->transposed_len && !(label >> (24 - service->transposed_len)))
		return "part of the service SID is to be in the label field, which has only zeros";
	for (unsigned int i = 0; i < service->transposed_len; i++) {
		unsigned int bit = service->transposed_offset + i;

		sid.s6_addr[bit / 8] &= ~(0x80 >> bit % 8);
		if (label & 0x800000 >> i)
			sid.s6_addr[bit / 8] |= 0x80 >> bit % 8;
	}
	service->sid = sid;
	return is_segment(&sid) ? NULL : "the service SID is no SID";
}
