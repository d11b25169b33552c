# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
name: seg6ext
protocol: genetlink-legacy
uapi-header: linux/seg6ext.h
doc: What the module keeps for each network namespace. Routes use rtnetlink.

attribute-sets:
  - name: seg6ext
    attributes:
      - { name: pad, type: pad }
      - { name: name, type: string }
      - { name: help, type: string }
      - { name: count, type: u64 }
      - { name: value, type: u32 }
      - { name: ifindex, type: u32 }
      - name: headers
        type: binary
        doc: From the IPv6 header to the end of the SRH; destination and Segments Left as they arrived.
      - { name: srh-offset, type: u32, doc: Within headers; absent without an SRH. }
      - { name: tlv, type: binary, doc: From its Type on. }
      - { name: ioam, type: binary, doc: A struct seg6ext_ioam_report. }
      - { name: one-path, type: flag, doc: A flow that is eliminated gets no duplicates. }

operations:
  list:
    - name: stats-get
      doc: One message for each counter.
      attribute-set: seg6ext
      dump:
        reply: { attributes: [name, help, count] }
    - name: codepoint-get
      doc: One message for each code point.
      attribute-set: seg6ext
      dump:
        reply: { attributes: [name, value] }
    - name: codepoint-set
      doc: Fails with EBUSY while a route uses the code point.
      attribute-set: seg6ext
      flags: [uns-admin-perm]
      do:
        request: { attributes: [name, value] }
    - name: report
      doc: About one packet.
      attribute-set: seg6ext
      mcgrp: reports
      event: { attributes: [ifindex, headers, srh-offset, tlv, ioam, one-path] }
    - name: reporting-get
      doc: One message for each setting of reports. There is one, "rate".
      attribute-set: seg6ext
      dump:
        reply: { attributes: [name, value] }
    - name: reporting-set
      doc: Changes one.
      attribute-set: seg6ext
      flags: [uns-admin-perm]
      do:
        request: { attributes: [name, value] }
    - name: serve-get
      doc: One message, whose value is 0 for "own" and 1 for "all".
      attribute-set: seg6ext
      dump:
        reply: { attributes: [name, value] }
    - name: serve-set
      doc: Sets which new routes the module serves.
      attribute-set: seg6ext
      flags: [uns-admin-perm]
      do:
        request: { attributes: [value] }

mcast-groups:
  list:
    - name: reports
