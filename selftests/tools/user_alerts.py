#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Each example alert fires for a sick router and not for a sound one, as promtool sees it."""
import json
import pathlib
import re
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq

USER_SPACE_ONLY = True
TOOL = pathlib.Path(__file__).resolve().parents[2] / "tools/metrics"
RULES = TOOL / "alerts.yaml"

# An alert's series, and their values each minute on a sound router and on a sick one.
SERIES = {
    "Seg6extNotLoaded": [("seg6ext_module_loaded", "1x20", "0x20")],
    "Seg6extMetricsStale": [('node_textfile_mtime_seconds{file="/a/seg6ext.prom"}',
                             "0+60x20", "0x20")],
    "Seg6extLosing": [('seg6ext_packets_total{reason="no-route"}', "9x20", "0+600x20"),
                      ('seg6ext_packets_total{reason="eliminate-duplicate"}', "0+600x20", "0x20")],
    "Seg6extPromiseBroken": [('seg6ext_link_promises_hold{device="b"}', "1x20", "0x20")],
    "Seg6extLinkNearlyBooked": [
        ('seg6ext_link_left_bytes_per_second{device="b"}', "11x20", "9x20"),
        ('seg6ext_link_reserved_bytes_per_second{device="b"}', "89x20", "91x20")],
    "Seg6extLate": [('seg6ext_qdisc_late_packets_total{device="b"}', "5x20", "0+1x20")],
    "Seg6extOnePath": [('seg6ext_eliminate_one_path{nexthop="5"}', "0x20", "1x20")],
    "Seg6extFlowLosing": [('seg6ext_eliminate_lost_packets{nexthop="5"}', "5x20", "0+1x20")],
}


def promtool(*arguments):
    result = subprocess.run(["promtool", *arguments], text=True, capture_output=True)
    eq(result.returncode, 0, result.stdout + result.stderr)


def test_the_rules_name_real_metrics():
    promtool("check", "rules", RULES)
    source = (TOOL / "series.c").read_text()
    eq([name for name in re.findall(r"seg6ext_(\w+)", RULES.read_text())
        if f'"{name}"' not in source], [])
    eq(re.findall(r"alert: (\w+)", RULES.read_text()), list(SERIES))


def test_each_fires_only_when_it_should():
    tests = [{
        "interval": "1m",
        "input_series": [{"series": row[0], "values": row[1 + sick]} for row in rows],
        "promql_expr_test": [{
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})', "eval_time": "15m",
            "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}] * sick}],
    } for alert, rows in SERIES.items() for sick in (0, 1)]
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"rule_files": [str(RULES)], "tests": tests}, file)
        file.flush()
        promtool("test", "rules", file.name)


if __name__ == "__main__":
    ksft.main(globals())
