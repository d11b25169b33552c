-- SPDX-License-Identifier: GPL-2.0
-- Shows what seg6ext puts into an SRH: TPI, BLI, marks, compressed lists and IOAM data.
-- It runs after Wireshark's own dissectors, on each SRH that they have found.

local proto = Proto("seg6ext", "SRv6 extensions (seg6ext)")

local fields = {}
local function field(make, name, title, ...)
	fields[name] = make("seg6ext." .. name, title, ...)
end
field(ProtoField.uint8, "tpi.left", "TPI Left")
field(ProtoField.uint8, "tpi.segleft", "Entry for Segments Left")
field(ProtoField.bytes, "tpi.bitmap", "Bitmap")
field(ProtoField.uint8, "bli.left", "BLI Left")
field(ProtoField.uint32, "bli.value", "BLI")
field(ProtoField.uint8, "bli.hops", "Number of hops")
field(ProtoField.uint32, "mark", "Mark")
field(ProtoField.uint8, "tlv", "TLV")
field(ProtoField.uint32, "usid", "U-SID", base.HEX)
field(ProtoField.uint16, "seq", "Sequence number")
field(ProtoField.ipv6, "csid", "SID still to visit")
field(ProtoField.uint32, "label", "Label", base.DEC, nil, 0xfffff000)
field(ProtoField.bool, "label.psp", "PSP", 32, nil, 0x800)
field(ProtoField.bool, "label.usp", "USP", 32, nil, 0x400)
field(ProtoField.bool, "label.usd", "USD", 32, nil, 0x200)
field(ProtoField.uint32, "label.func", "Function", base.DEC, nil, 0xff)
field(ProtoField.uint32, "label.key", "Key")
field(ProtoField.uint64, "ioam.flag", "IOAM, FLAG")
field(ProtoField.string, "ioam.passed_over", "Not shown as IOAM")
field(ProtoField.string, "ioam.timestamp", "Timestamp (TAI)")
field(ProtoField.uint64, "ioam.packets", "Packets")
field(ProtoField.uint64, "ioam.queue_packets", "Packets queued")
field(ProtoField.uint16, "ioam.ingress_id", "Ingress id")
field(ProtoField.uint16, "ioam.egress_id", "Egress id")
field(ProtoField.uint8, "ioam.hop_limit", "Hop limit")
field(ProtoField.uint64, "ioam.node_id", "Node id")
field(ProtoField.uint64, "ioam.ns_data", "Namespace data")
field(ProtoField.uint64, "ioam.queue_bytes", "Bytes queued")
field(ProtoField.uint16, "ioam.checksum", "Checksum complement", base.HEX)
proto.fields = fields

local malformed = ProtoExpert.new("seg6ext.malformed", "Malformed", expert.group.MALFORMED,
	expert.severity.ERROR)
proto.experts = { malformed }

local prefs = proto.prefs
prefs.tpi = Pref.uint("TPI TLV", 252)
prefs.bli_list = Pref.uint("BLI List TLV", 253)
prefs.bli_shared = Pref.uint("Shared BLI TLV", 124)
prefs.mark = Pref.uint("Mark TLV", 125)
prefs.ioam = Pref.uint("IOAM selector TLV", 126)
prefs.bli_option = Pref.uint("Shared BLI option", 0x1e)
prefs.sid_size = Pref.uint("SID size: mask over Flags", 3)
prefs.flag_offset = Pref.uint("IOAM flag-offset", 48)
prefs.flag_len = Pref.uint("IOAM flag-len; 0 for no IOAM", 8)
prefs.blocks = Pref.string("SID blocks that use IOAM", "", "Prefixes such as fc00::/32, with commas")
prefs.next_csid = Pref.string("NEXT-CSID blocks", "", "Prefixes such as fc00::/32, with commas")
prefs.next_csid_len = Pref.uint("NEXT-CSID nflen", 16)
prefs.replace_csid = Pref.string("REPLACE-CSID blocks", "", "Prefixes, with commas")
prefs.replace_csid_len = Pref.uint("REPLACE-CSID nflen", 32)
prefs.protected = Pref.string("Blocks of SIDs that eliminate", "", "Prefixes, with commas")
prefs.seq_offset = Pref.uint("seq-offset", 100)

local routing_type = Field.new("ipv6.routing.type")
local destination = Field.new("ipv6.dst")
local option_type = Field.new("ipv6.opt.type")

-- By FLAG: a field, and its offset and length in the 64 bits.
local ioam_parts = {
	[2] = { { "packets", 0, 8 } },
	[3] = { { "queue_packets", 0, 8 } },
	[4] = { { "ingress_id", 4, 2 }, { "egress_id", 6, 2 } },
	[5] = { { "hop_limit", 0, 1 }, { "node_id", 1, 7 } },
	[6] = { { "ns_data", 0, 8 } },
	[7] = { { "queue_bytes", 0, 8 } },
	[8] = { { "checksum", 6, 2 } },
}

local NEAR_SECONDS, FIRST_DAY, YEAR_2020 = 3600, 86400, 1577836800

local function groups(text)
	local found = {}

	for group in (text == "" and "" or text .. ":"):gmatch("(.-):") do
		if #group > 4 or not group:match("^%x+$") then
			return nil
		end
		found[#found + 1] = ("0"):rep(4 - #group) .. group
	end
	return table.concat(found)
end

-- The upper half of a prefix and its length, or nil.
local function block_parse(text)
	local address, len = text:match("^([%x:]+)/(%d%d?)$")
	local head, tail = (address or ""):match("^(.-)::(.*)$")

	head, tail, len = groups(head or address or ""), groups(tail or ""), tonumber(len or 65)
	if not head or not tail or len > 64 or #head + #tail > 32 or
	   (#head < 32 and not address:find("::")) then
		return nil
	end
	local digits = head .. ("0"):rep(32 - #head - #tail) .. tail
	local upper = UInt64.fromhex(digits:sub(1, 16))

	if digits:sub(17):match("^0+$") and (len == 64 or upper:lshift(len) == UInt64(0)) then
		return { upper = upper, len = len }
	end
end

local blocks, next_blocks, replace_blocks, protected

-- A mistake matches nothing, so that it does not let everything through.
local function blocks_parse(name)
	local found

	for text in prefs[name]:gmatch("[^%s,]+") do
		local block = block_parse(text)

		found = found or {}
		found[#found + 1] = block
		if not block then
			report_failure("seg6ext." .. name .. " takes IPv6 prefixes of at most 64 bits, " ..
				'such as fc00::/32, not "' .. text .. '"')
		end
	end
	return found
end

function proto.init()
	blocks, protected = blocks_parse("blocks"), blocks_parse("protected")
	next_blocks, replace_blocks = blocks_parse("next_csid"), blocks_parse("replace_csid")
end

local function block_of(list, upper)
	for _, block in ipairs(list or {}) do
		if block.len == 0 or upper:bxor(block.upper):rshift(64 - block.len) == UInt64(0) then
			return block
		end
	end
end

local function flag_of(upper)
	return (not blocks or block_of(blocks, upper)) and
		upper:lshift(prefs.flag_offset):rshift(64 - prefs.flag_len) or UInt64(0)
end

-- One step of RFC 9800. Addresses are 32 hex digits. Gives the SID that the destination
-- stands for, and unless the list ends there, the next destination and Segments Left.
local function csid_step(address, slots, left)
	local upper = UInt64.fromhex(address:sub(1, 16))
	local shifts, replaces = block_of(next_blocks, upper), block_of(replace_blocks, upper)
	local block = math.floor((shifts or replaces or { len = 128 }).len / 4)
	local len = math.max(math.floor((shifts and prefs.next_csid_len or prefs.replace_csid_len) / 4), 1)
	local sid = (address:sub(1, block + len) .. ("0"):rep(32)):sub(1, 32)

	if shifts and sid ~= address then
		return sid, address:sub(1, block) .. address:sub(block + len + 1) .. ("0"):rep(len), left
	elseif replaces and not shifts and (len == 4 or len == 8) then
		local index = tonumber(address:sub(32), 16) % math.floor(32 / len)
		local entry = index > 0 and left or left - 1

		index = (index - 1) % math.floor(32 / len)
		local csid = (slots[entry] or ""):sub(index * len + 1, (index + 1) * len)

		if csid:match("[^0]") then
			return sid, (sid:sub(1, block) .. csid .. ("0"):rep(32)):sub(1, 31) ..
				string.format("%x", index), entry
		end
	end
	return sid, slots[left - 1], left - 1
end

local function sequence(tree, sid)
	if prefs.seq_offset <= 112 and block_of(protected, sid:range(0, 8):uint64()) then
		tree:add(fields.seq, sid, sid:bitfield(prefs.seq_offset, 16))
	end
end

-- Nothing in a packet says that it has CSIDs, so the preferences name their blocks.
local function csids(tree, range, list, left)
	local address, slots, sid = range:bytes():tohex(), {}

	for i = 0, list and list:len() / 16 - 1 or -1 do
		slots[i] = list:range(16 * i, 16):bytes():tohex()
	end
	while address do
		sid, address, left = csid_step(address, slots, left)
		tree:add(fields.csid, range, Address.ipv6((sid:gsub("....", "%0:", 7)))):set_generated()
	end
end

-- A slot that has been reached holds the data of the node before it, by that node's FLAG.
local function sample_at(list, i, last)
	local upper, data = list:range(16 * math.min(i + 1, last), 8), list:range(16 * i + 8, 8)
	local flag = flag_of(upper:uint64())
	local kind, high, low = flag:tonumber(), data:range(0, 4):uint(), data:range(4, 4):uint()

	return {
		slot = i, upper = upper, flag = flag, kind = kind, data = data, high = high, low = low,
		empty = kind > 0 and high == 0xffffffff and low == high,
		possible = kind == 1 and high > 0 and low > 0 and low < 1e9 or
			kind == 2 and high < 0x10000 and high + low > 0 or
			(kind == 3 or kind == 4 or kind == 7) and high == 0 or kind == 5 or kind == 6 or
			kind == 8 and high == 0 and low < 0x10000,
	}
end

-- The destination is a copy of the active slot, and only IOAM then changes its low half.
-- NEXT-CSID behind a long block would seem to, by shifting the destination.
local function was_overwritten(sample, slot, address)
	local data, before = sample.data:uint64(), address:range(8, 8):uint64()

	for bits = 16, 48, 16 do
		if sample.high >= 0x10000 and before ~= UInt64(0) and data:lshift(bits) == before then
			return false
		end
	end
	return slot:range(0, 8):uint64() == address:range(0, 8):uint64() and data ~= before and
		(sample.possible or sample.empty)
end

local function is_time(sample)
	return sample.kind == 1 and sample.possible
end

local function agrees_with_another(samples, sample)
	for _, other in ipairs(samples) do
		if other ~= sample and is_time(other) and
		   math.abs(other.high - sample.high) <= NEAR_SECONDS then
			return true
		end
	end
end

-- Nothing in an SRH says that it has IOAM data. These are the rules of seg6ext-ioam.
local function is_believable(samples, proven, now)
	local timely = false

	for n, sample in ipairs(samples) do
		if is_time(sample) and not (proven and n == #samples) then
			if now >= FIRST_DAY and math.abs(sample.high - now) <= NEAR_SECONDS then
				timely = true
			else
				sample.far = not ((proven or blocks and sample.high >= YEAR_2020) and
					agrees_with_another(samples, sample))
			end
		end
	end
	return proven or timely or blocks
end

local function sample_show(tree, sample, last)
	local item = tree:add(fields["ioam.flag"], sample.upper, sample.flag)

	item:append_text(string.format(", in slot %d, from %s", sample.slot,
		sample.slot == last and "the source" or "the node of slot " .. sample.slot + 1))
	if sample.empty then
		item:append_text(": no value")
	elseif not sample.possible then
		item:append_text(": not recorded")
	elseif sample.far then
		item:append_text(": not recorded, or by a clock that is over an hour off")
	elseif sample.doubtful then
		item:append_text(": not recorded, or the same as the low half of the SID")
	elseif sample.kind == 1 then
		item:add(fields["ioam.timestamp"], sample.data,
			string.format("%.0f.%09.0f", sample.high, sample.low))
	else
		for _, part in ipairs(ioam_parts[sample.kind]) do
			item:add(fields["ioam." .. part[1]], sample.data:range(part[2], part[3]))
		end
	end
end

local function ioam(tree, list, last, left, address, now)
	if prefs.flag_len == 0 or prefs.flag_offset + prefs.flag_len > 64 or left > last or
	   not address then
		return
	end
	local samples, any = {}, false

	for i = last, left, -1 do
		samples[#samples + 1] = sample_at(list, i, last)
		any = any or samples[#samples].possible
	end
	local latest = samples[#samples]

	latest.doubtful = latest.data:uint64() == address:range(8, 8):uint64()
	if is_believable(samples, was_overwritten(latest, list:range(16 * left, 16), address), now) then
		for _, sample in ipairs(samples) do
			if sample.empty or sample.kind > 0 and sample.kind <= 8 then
				sample_show(tree, sample, last)
			end
		end
	elseif any then
		tree:add(fields["ioam.passed_over"], list,
			"it could be ordinary SRv6; see the preference seg6ext.blocks"):set_generated()
	end
end

-- In travel order.
local function usids(tree, list, last, labels)
	local keyed, width = false, list:len() / (last + 1)

	for i = last, 0, -1 do
		local entry = list:range(width * i, width)
		local name = keyed and "label.key" or labels and "label" or "usid"
		local item = tree:add(fields[name], entry):append_text(string.format(" [%d]", i))

		keyed = name == "label" and entry:uint() % 256 == 255
		for _, part in ipairs(name == "label" and { "psp", "usp", "usd", "func" } or {}) do
			item:add(fields["label." .. part], entry)
		end
	end
end

local function chosen(bitmap)
	local numbers = {}

	for n = 1, 8 * bitmap:len() do
		if bitmap:bitfield(8 * bitmap:len() - n, 1) == 1 then
			numbers[#numbers + 1] = n
		end
	end
	return ": TLVs " .. table.concat(numbers, ",")
end

local function tpi(item, tlv)
	local size = tlv:len() >= 4 and 1 + tlv:range(2, 1):uint() or 1

	if size == 1 or (tlv:len() - 4) % size ~= 0 then
		return false
	end
	item:add(fields["tpi.left"], tlv:range(3, 1))
	for at = 4, tlv:len() - size, size do
		local bitmap = tlv:range(at + 1, size - 1)

		item:add(fields["tpi.segleft"], tlv:range(at, 1)):append_text(chosen(bitmap))
			:add(fields["tpi.bitmap"], bitmap)
	end
	return true
end

local function bli_list(item, tlv)
	if tlv:len() % 4 ~= 0 then
		return false
	end
	item:add(fields["bli.left"], tlv:range(2, 1))
	for at = 4, tlv:len() - 4, 4 do
		item:add(fields["bli.value"], tlv:range(at, 4))
	end
	return true
end

local function bli_shared(item, tlv)
	if tlv:len() ~= 8 then
		return false
	end
	local hops = tlv:range(2, 1)

	item:add(fields["bli.hops"], hops):append_text(hops:uint() == 0 and " (not given)" or "")
	return item:add(fields["bli.value"], tlv:range(4, 4))
end

local function mark(item, tlv)
	return tlv:len() == 8 and item:add(fields.mark, tlv:range(4, 4))
end

local function tlvs(tree, srh, at)
	local kinds = {
		[4] = { "PadN" }, [5] = { "HMAC" }, [prefs.ioam] = { "IOAM selector" },
		[prefs.tpi] = { "TPI", tpi }, [prefs.bli_list] = { "BLI List", bli_list },
		[prefs.bli_shared] = { "Shared BLI", bli_shared },
		[prefs.mark] = { "mark", mark },
	}

	while at < srh:len() do
		local kind = srh:range(at, 1):uint()
		local len = kind == 0 and 1 or 2 + (at + 1 < srh:len() and srh:range(at + 1, 1):uint() or 0)

		if at + len > srh:len() then
			return tree:add_tvb_expert_info(malformed, srh:range(at), "A TLV runs past the SRH")
		elseif kind ~= 0 then
			local tlv, known = srh:range(at, len), kinds[kind] or { "unknown" }
			local item = tree:add(fields.tlv, tlv, kind):append_text(" (" .. known[1] .. ")")

			if known[2] and not known[2](item, tlv) then
				item:add_proto_expert_info(malformed, "The TLV has an impossible length")
			end
		end
		at = at + len
	end
end

local function sid_size(flags)
	local mask = prefs.sid_size

	while mask > 0 and mask % 2 == 0 do
		mask, flags = mask / 2, math.floor(flags / 2)
	end
	return mask > 0 and flags % 4 or 0
end

-- That of the IPv6 header which the SRH belongs to: the last one before it.
local function destination_of(routing)
	local found

	for _, field in ipairs({ destination() }) do
		if field.source == routing.source and field.offset < routing.offset then
			found = field.source(field.offset, 16)
		end
	end
	return found
end

local function dissect_srh(root, routing, now)
	local tvb, at = routing.source, routing.offset - 2
	local len = 8 + 8 * tvb(at + 1, 1):uint()
	local srh = tvb(at, math.min(len, tvb:len() - at))
	local tree = root:add(proto, srh)

	if srh:len() < len then
		return tree:append_text(" [cut short]")
	end
	local left, last = srh:range(3, 1):uint(), srh:range(4, 1):uint()
	local size = sid_size(srh:range(5, 1):uint())
	local list_len = (last + 1) * ({ 16, 4, 4, 2 })[size + 1]

	if 8 + list_len > len then
		return tree:add_proto_expert_info(malformed, "Last Entry is impossible")
	elseif size ~= 0 then
		usids(tree, srh:range(8, list_len), last, size == 2)
	elseif srh:range(5, 1):bitfield(4, 1) == 0 then -- nobody writes under an HMAC
		ioam(tree, srh:range(8, list_len), last, left, destination_of(routing), now)
	end
	if size == 0 and (next_blocks or replace_blocks) and destination_of(routing) then
		csids(tree, destination_of(routing), srh:range(8, list_len), left)
	end
	if list_len >= 16 then
		sequence(tree, srh:range(8, 16))
	end
	tlvs(tree, srh, 8 + list_len)
end

function proto.dissector(_, pinfo, root)
	for _, option in ipairs({ option_type() }) do
		local tvb, at = option.source, option.offset

		if option.value == prefs.bli_option and at + 6 <= tvb:len() and tvb(at + 1, 1):uint() == 4 then
			root:add(proto, tvb(at, 6)):add(fields["bli.value"], tvb(at + 2, 4))
		end
	end
	local first = destination()

	-- A list of one entry needs no SRH.
	if first and not routing_type() then
		sequence(root, first.range)
		if block_of(next_blocks, first.range:range(0, 8):uint64()) then
			csids(root:add(proto, first.range), first.range, nil, 0)
		end
	end
	for _, routing in ipairs({ routing_type() }) do
		if routing.value == 4 then
			dissect_srh(root, routing, pinfo.abs_ts)
		end
	end
end

register_postdissector(proto)
