# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
name: seg6ext-detnet
protocol: genetlink-legacy
uapi-header: linux/seg6ext.h
doc: Links and their reservations. Rates are in bytes per second, and times in microseconds.

attribute-sets:
  - name: detnet
    attributes:
      - { name: pad, type: pad }
      - { name: ifindex, type: u32 }
      - { name: rate, type: u64 }
      - { name: reserved, type: u64 }
      - { name: rate-left, type: u64 }
      - { name: blocking, type: u32 }
      - { name: problem, type: string, doc: Why no promise holds. }
      - { name: prefix, type: binary }
      - { name: prefix-len, type: u32 }
      - { name: table, type: u32 }
      - { name: nexthop, type: u32, doc: Instead of those three; 0 if the id is not known. }
      - { name: burst, type: u32 }
      - { name: budget, type: u32 }
      - { name: worst, type: u32 }
      - { name: burst-left, type: u64 }

operations:
  list:
    - name: link
      doc: One message for each link, followed by one for each of its reservations.
      attribute-set: detnet
      dump:
        reply: { attributes: [ifindex, rate, reserved, rate-left, blocking, problem] }
    - name: reservation
      doc: Only within that dump, by rising budget.
      attribute-set: detnet
      event:
        attributes: [prefix, prefix-len, table, nexthop, rate, burst, budget, worst, burst-left]
