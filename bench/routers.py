# SPDX-License-Identifier: GPL-2.0
"""Instructions for each packet on routers as operators build them, beside plain forwarding."""
from rig import NEXT_SIDS, judge, ksft, module
from scenarios import PLAIN, SCENARIOS, Scenario, ScenarioRig, install

# Of plain forwarding on the same router.
TARGETS = {"End": 1.15, "End.X": 1.15, "End.DT6": 1.30, "End.B6.Encaps": 1.60, "head-end": 1.45}
MANY_NEXT_SIDS = 0.10
# Of the stock kernel.
MISS_TARGET = 1.05


def measure(scenario: Scenario) -> bool:
    rig, met = scenario.configure(ScenarioRig()), True
    plain = rig.cost(scenario.traffic(PLAIN))
    print(f"{scenario.name}\n  {PLAIN.name:<22}{plain:>7,.0f}")
    for row in scenario.rows():
        traffic = scenario.traffic(row)
        install(rig, row.stock)
        stock = rig.cost(traffic)
        install(rig, row.ours)
        rig.crowded = scenario.misses
        ours = rig.cost(traffic)
        rig.crowded = False

        line = f"  {row.name:<22}{ours:>7,.0f}{stock:>7,.0f}"
        line += f"{ours / plain:>8.3f}{ours / stock:>8.3f}"
        if scenario.misses:
            rig.empty_cache()
            if ours < 1.05 * rig.cost(traffic):
                raise RuntimeError(f"{row.name} costs the same with an empty cache: did it miss?")
            met &= judge(f"{line} of stock", ours / stock, MISS_TARGET)
        else:
            more = MANY_NEXT_SIDS if scenario.next_sids > NEXT_SIDS else 0
            met &= judge(line, ours / plain, TARGETS[row.name] + more)
    ksft.run_deferred()
    return met


def run() -> bool:
    module.load()
    print(f"{'instructions per packet':<24}{'ours':>7}{'stock':>7}{'/plain':>8}{'/stock':>8}")
    return all([measure(scenario) for scenario in SCENARIOS])
