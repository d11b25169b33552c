# Example alert rules for the metrics of seg6ext-metrics(8). Name this file under rule_files.
groups:
  - name: seg6ext
    rules:
      - alert: Seg6extNotLoaded
        expr: seg6ext_module_loaded == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The seg6ext module is not loaded; see "dkms status".

      - alert: Seg6extMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~".*seg6ext.prom"} > 120
        labels: { severity: warning }
        annotations:
          summary: seg6ext-metrics has stopped writing.

      - alert: Seg6extLosing
        expr: rate(seg6ext_packets_total{reason!="eliminate-duplicate"}[5m]) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Packets count as {{ $labels.reason }}; see "ip -d sr stats moved".

      - alert: Seg6extPromiseBroken
        expr: seg6ext_link_promises_hold == 0
        labels: { severity: critical }
        annotations:
          summary: No reservation holds on {{ $labels.device }}; see "ip sr budget".

      - alert: Seg6extLinkNearlyBooked
        expr: seg6ext_link_left_bytes_per_second < seg6ext_link_reserved_bytes_per_second / 9
        labels: { severity: info }
        annotations:
          summary: Under a tenth of what can be reserved on {{ $labels.device }} is left.

      - alert: Seg6extLate
        expr: increase(seg6ext_qdisc_late_packets_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Timed packets leave {{ $labels.device }} late.

      - alert: Seg6extOnePath
        expr: seg6ext_eliminate_one_path == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The flow at {{ $labels.sid }}{{ $labels.nexthop }} has one path left.

      - alert: Seg6extFlowLosing
        expr: delta(seg6ext_eliminate_lost_packets[5m]) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The flow at {{ $labels.sid }}{{ $labels.nexthop }} loses every copy of some packets.
