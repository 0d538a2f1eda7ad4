"""Scheduling for a clock: fewer registers at a lower one, long delays in RAM, the same pixels."""

import json
from collections import Counter

import numpy as np
import pytest
from amaranth.back import rtlil

from bayerstream import golden, sim
from bayerstream.hdl import CoreConfig, Demosaic, StreamFilter, Unit, export, stage
from bayerstream.hdl.core import lfsr
from bayerstream.toolchain import programs
from bayerstream.toolchain.families import DEVICES
from support.blocks import run_filter, run_unit


def latency(algorithm="malvar", **target):
    return Demosaic(algorithm, **target).latency


@pytest.mark.parametrize("device", ["ecp5-25f", "hx8k", "up5k", "gw1nr-9", "gw2a-18"])
def test_a_lower_clock_takes_fewer_stages(device):
    stages = [latency(device=device, clock=clock) for clock in (5, 30, 80, 1000)]
    assert stages == sorted(stages)
    assert stages[0] < stages[-1] - 5


def test_a_large_ecp5_core_has_no_more_registers_than_its_enable_can_use():
    large = {"algorithm": "adaptive", "pixels": 2, "device": "ecp5-45f"}
    assert latency(**large) == latency(**large, clock=148.5) < latency(**large, clock=400)


def test_with_no_device_the_delays_are_those_of_the_slowest_ecp5():
    assert [latency(clock=mhz) for mhz in (50, 100, 148.5)] == [
        latency(clock=mhz, device="ecp5-25f", ram="portable") for mhz in (50, 100, 148.5)
    ]


@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
def test_a_stage_holds_as_many_adders_as_the_delays_allow(device):
    def adders(p):
        for n in range(12):
            p = (p + 2 * n + 1).field(0, 10)
        return p

    delays = device.family.delays(device)
    three = delays.register + 3.5 * delays.adder + 13 * delays.carry
    unit = Unit(adders, 10, device=device.name, clock=1e3 / (three * delays.margin))
    assert unit.latency == 4
    assert run_unit(unit, [0, 1000]) == [144, 120]


def slow(p, steps):
    """Zero, which takes about that many clocks to find out."""
    value = p
    for n in range(steps):
        value = value ^ (value >> (1 + n % 3))
    return (value - value).field(0, 1)


def waiting(steps):
    """All of a signed plane waits for one result, and its upper bits for a later one."""

    def kernel(p):
        wide = 257 * p - 20_000
        early = wide + slow(p, steps)
        return early + ((wide >> 6) + slow(early & 255, 20))

    return kernel


FRAME = np.random.default_rng(0).integers(0, 256, (4, 16))
EXPECTED = 257 * FRAME - 20_000 + ((257 * FRAME - 20_000) >> 6)


@pytest.mark.slow_except("8", "17")
@pytest.mark.parametrize("steps", [8, 14, 15, 16, 17, 40])
def test_delays_in_ram_are_exact_under_stalls(steps):
    clock = None if steps % 2 else 1000
    block = StreamFilter(waiting(steps), max_width=16, device="ecp5-25f", clock=clock)
    assert "_ram" in rtlil.convert(block)
    assert run_filter(block, [FRAME, FRAME], pause=0.3)[0] == [EXPECTED.tolist()] * 2


@pytest.mark.parametrize("target", [{}, {"clock": 1000}, {"device": "hx8k"}], ids=str)
def test_delays_stay_in_registers_without_a_family_that_has_such_ram(target):
    assert "_ram" not in rtlil.convert(StreamFilter(waiting(40), **target))


@pytest.mark.slow
@pytest.mark.parametrize("device", ["ecp5-25f", "gw1nr-9"])
def test_delays_in_ram_are_exact_in_the_netlist(device):
    late = stage(lambda p: (waiting(20)(p) >> 3) & 255)
    config = CoreConfig.of("none", after=late, max_width=16, device=device, clock=1000)
    with sim.Simulation(config, engine="netlist") as simulation:
        result = simulation.run(sim.Stimulus(config).frame(FRAME), gap=0.2, stall=0.3)
    assert np.array_equal(result.frames()[0], (EXPECTED >> 3) & 255)


@pytest.mark.parametrize("width", range(2, 16))
def test_an_lfsr_passes_all_values_but_one(width):
    period = (1 << width) - 1
    shorter = [steps for steps in range(1, period) if period % steps == 0]
    assert lfsr.state_after(period, width) == 0
    assert all(lfsr.state_after(steps, width) for steps in shorter)


def test_the_copies_of_a_large_core_s_enable_stall_together():
    def kernel(p):
        return sum(p.at(0, n % 3) * (n + 1001) for n in range(36)) >> 18

    block = StreamFilter(kernel, max_width=16, device="ecp5-25f")
    assert "step_2" in rtlil.convert(block)
    assert "step_1" not in rtlil.convert(Demosaic(device="ecp5-25f"))
    wide = np.pad(FRAME, ((0, 0), (0, 2)), "reflect")
    expected = sum(wide[:, n % 3 :][:, :16] * (n + 1001) for n in range(36)) >> 18
    assert run_filter(block, [FRAME, FRAME], pause=0.3)[0] == [expected.tolist()] * 2


@pytest.mark.slow
def test_the_enable_of_a_very_large_core_passes_no_gate(tmp_path):
    config = CoreConfig.of("adaptive", bits=12, camera=True, max_width=32, device="ecp5-45f")
    mosaic = np.random.default_rng(1).integers(0, 4096, (24, 32))
    picture = sim.demosaic(mosaic, config, stall=0.3)
    assert np.array_equal(picture, golden.demosaic(mosaic, config, bits=12))
    (tmp_path / "core.v").write_text(export.verilog(config))
    programs.yosys("read_verilog core.v; synth_ecp5 -json core.json", tmp_path)
    cells = json.loads((tmp_path / "core.json").read_bytes())["modules"]["bayerstream"]["cells"]
    pins = [cell["connections"] for cell in cells.values()]
    ((step, loads),) = Counter(x["CE"][0] for x in pins if "CE" in x).most_common(1)
    gates = [x for x in pins if "Z" in x and [step] in x.values()]
    assert loads > 5000 and len(gates) <= 2
