"""Lattice ECP5."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from ..fabric import Delays, MultiplierCell
from ..memories import RamCell
from ..pll import Pll, PllCell, PllLimits, PllPorts
from .family import BLOCK_RAM, CLOCK_TREE, Capacity, Device, Family, Rating

# Plain Verilog-2005, so that other simulators can use them too.
MODELS = Path(__file__).parents[1] / "ecp5_cells.v"

_SPEEDS = ("6", "7", "8")
_READ_FIRST = "READBEFOREWRITE"
# In MHz, by speed grade. The cells' are the least pulse widths in Project Trellis's timing data.
_RATINGS = (
    (CLOCK_TREE, (257, 303, 370), ()),
    (BLOCK_RAM, (212, 254, 271), ("DP16KD", "PDPW16KD")),
    ("block RAM that reads before it writes", (155, 194, 214), (f"DP16KD {_READ_FIRST}",)),
    ("output gearing", (250, 250, 250), ("ODDRX1F",)),
)

# Of speed grade 6, which the faster ones are scheduled by too.
_DELAYS = Delays(
    register=0.81, lut=1.3, adder=1.9, carry=0.03, inverter=0.05, ram=4.74, margin=1.05
)
# Yosys infers none of the block's registers, and without them it is slower than the video modes.
# Four multipliers share their enables and resets. nextpnr moves one that clashes to another pin,
# but corrects only the parameters that are named. The output register has none for its enable.
_MULTIPLIER = MultiplierCell(
    cell="MULT18X18D",
    bits=18,
    latency=3,
    outside=1,
    parameters={
        f"REG_{register}_{pin}": f"{pin}0"
        for register in ("INPUTA", "INPUTB", "PIPELINE")
        for pin in ("CLK", "CE", "RST")
    },
    clock="CLK0",
    enable="CE0",
    product="P",
    signs=("SIGNEDA", "SIGNEDB"),
    zeros={"C": 18, "SOURCEA": 1, "SOURCEB": 1, "RST0": 1},
    split_buses=True,
)

_PLL = PllLimits(
    # ecppll lets the detector run down to 3.125 MHz, but below 10 MHz LOCK is not dependable.
    detector=(10e6, 400e6),
    oscillator=(400e6, 800e6),
    output=(10e6, 400e6),
    predividers=range(1, 41),
    multipliers=range(1, 129),
    dividers=range(1, 129),
    most_outputs=3,
)
_OUTPUTS = ("CLKOS", "CLKOS2", "CLKOS3")
_LOOP_FILTER = {
    "ICP_CURRENT": "12",
    "LPF_RESISTOR": "8",
    "MFG_ENABLE_FILTEROPAMP": "1",
    "MFG_GMCREF_SEL": "2",
}


class Ecp5(Family):
    name = "ecp5"
    title = "ECP5"
    best_ram = "ecp5"
    large_core_mhz = 148.5

    synthesis = "synth_ecp5"
    flip_flop = "TRELLIS_FF"
    rams = (
        RamCell(cost=4, depth=16, widths=(4,), block=False),
        RamCell(cost=128, depth=16_384, widths=(1, 2, 4, 9, 18, 36), byte=9),
    )

    nextpnr = "nextpnr-ecp5"
    other_placer = "static"
    resources = {"luts": "TRELLIS_COMB", "brams": "DP16KD", "dsps": "MULT18X18D"}
    constraints = "lpf"
    routed = "top.config"
    packer = "ecppack"
    suffix = ".bit"

    pads = {"TRELLIS_IO": ("B", "O", "I")}
    # The primary output only closes the loop, which leaves the others' dividers free.
    plls = {
        "EHXPLLL": PllPorts(
            reference="CLKI",
            outputs=_OUTPUTS,
            feedback=("CLKOP", "CLKFB"),
            tied={"RST": 0, "STDBY": 0},
        )
    }

    def cell_models(self, folder: Path) -> list[str]:
        shutil.copyfile(MODELS, folder / MODELS.name)
        return [
            "read_verilog -defer -DNO_INCLUDES +/ecp5/common_sim.vh +/ecp5/ccu2c_sim.vh",
            f"read_verilog -defer {MODELS.name}",
        ]

    def ratings(self, device: Device) -> tuple[Rating, ...]:
        grade = _SPEEDS.index(device.speed or _SPEEDS[0])
        return tuple(Rating(block, mhz[grade], cells) for block, mhz, cells in _RATINGS)

    def rated_as(self, kind: str, parameters: Mapping[str, str]) -> str:
        return f"{kind} {_READ_FIRST}" if _READ_FIRST in parameters.values() else kind

    def delays(self, device: Device) -> Delays:
        return _DELAYS

    def multiplier(self, device: Device) -> MultiplierCell:
        return _MULTIPLIER

    def part_flags(self, device: Device) -> list[str]:
        speed = device.speed or _SPEEDS[0]
        return [*device.nextpnr_flags, "--speed", speed, "--package", device.package]

    def board_flags(self, constraints: str) -> list[str]:
        return ["--lpf", constraints, "--textcfg", self.routed]

    def pack_arguments(self, device: Device, bitstream: str) -> list[str]:
        return ["--compress", self.routed, bitstream]

    def package(self, amaranth_name: str) -> str:
        kind, pins = amaranth_name[:2], amaranth_name[2:]
        return {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}.get(kind, kind) + pins

    def pll_limits(self, device: Device) -> PllLimits:
        return _PLL

    def pll_cell(self, device: Device, pll: Pll, on_pad: bool) -> PllCell:
        parameters: dict[str, int | str] = {"FEEDBK_PATH": "CLKOP"}
        parameters |= {"CLKI_DIV": pll.predivider, "CLKFB_DIV": 1}
        for port, divider in (
            ("CLKOP", pll.multiplier),
            *zip(_OUTPUTS, pll.dividers, strict=False),
        ):
            parameters[f"{port}_ENABLE"] = "ENABLED"
            parameters |= {f"{port}_DIV": divider, f"{port}_CPHASE": divider - 1}
        return PllCell("EHXPLLL", parameters, _LOOP_FILTER)

    def read_pll(self, parameters: Mapping[str, int], reference: float) -> Pll:
        multiplier = parameters["CLKFB_DIV"] * parameters["CLKOP_DIV"]
        dividers = (parameters[f"{port}_DIV"] for port in _OUTPUTS if f"{port}_DIV" in parameters)
        return Pll(reference, parameters["CLKI_DIV"], multiplier, tuple(dividers))


FAMILY = Ecp5()
_SIZES = {
    # The 12F is the 25F's die, and nextpnr uses all of it. Lattice promises only this much.
    12: Capacity(12_144, 32, 28),
    25: Capacity(24_288, 56, 28),
    45: Capacity(43_848, 108, 72),
    85: Capacity(83_640, 208, 156),
}
# The UM and UM5G add transceivers to the same fabric. The UM5G comes in the fastest grade only.
DEVICES = tuple(
    Device(
        *(f"ecp5-{prefix}{size}f", f"ECP5 {series}-{size}F", FAMILY, (f"--{prefix}{size}k",)),
        *("CABGA381", 240),
        capacity=capacity,
        speeds=_SPEEDS[-1:] if series == "LFE5UM5G" else _SPEEDS,
    )
    for series, prefix in (("LFE5U", ""), ("LFE5UM", "um-"), ("LFE5UM5G", "um5g-"))
    for size, capacity in _SIZES.items()
    if size > 12 or series == "LFE5U"
)
