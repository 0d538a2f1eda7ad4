"""Lattice iCE40."""

import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from .. import programs
from ..fabric import Delays, MultiplierCell
from ..memories import RamCell
from ..pll import Pll, PllCell, PllLimits, PllPorts
from .family import BLOCK_RAM, CLOCK_TREE, DSP, Capacity, Device, Family, Rating

_RAM, _DSP = ("SB_RAM40_4K",), ("SB_MAC16",)
# From the data sheets FPGA-DS-02008 and DS1040, by nextpnr's flag for the part
_ULTRAPLUS = (Rating(CLOCK_TREE, 185), Rating(BLOCK_RAM, 150, _RAM), Rating(DSP, 50, _DSP))
_RATINGS = {
    "--up": _ULTRAPLUS,
    "--hx": (Rating(CLOCK_TREE, 275),),
    "--lp": (Rating(CLOCK_TREE, 275), Rating(BLOCK_RAM, 240, _RAM)),
}

_CELLS = {"shared_cells": True, "reset_overrides_enable": False}
_HX_DELAYS = Delays(
    register=1.61, lut=0.89, adder=1.08, carry=0.16, inverter=0.18, ram=0.94, margin=1.25, **_CELLS
)
# Every delay of the LP in IceStorm's timing data is 1.474 times the HX's.
_LP_DELAYS = replace(_HX_DELAYS, margin=1.474 * _HX_DELAYS.margin)
_UP_DELAYS = Delays(
    register=2.24, lut=3.38, adder=3.53, carry=0.43, inverter=0.66, ram=0, margin=1.05, **_CELLS
)
# Registers on the factors and on the product, which goes straight to both halves of the output.
_MULTIPLIER = MultiplierCell(
    cell="SB_MAC16",
    bits=16,
    latency=2,
    parameters={
        **dict.fromkeys(("A_REG", "B_REG", "PIPELINE_16x16_MULT_REG2"), 1),
        **dict.fromkeys(("TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT"), 3),
        **dict.fromkeys(("A_SIGNED", "B_SIGNED"), 0),
    },
    clock="CLK",
    enable="CE",
    product="O",
    signs=("A_SIGNED", "B_SIGNED"),
    zeros={
        **dict.fromkeys("CD", 16),
        **{f"{name}HOLD": 1 for name in "ABCD"},
        **{
            name + half: 1
            for name in ("IRST", "ORST", "OLOAD", "ADDSUB", "OHOLD")
            for half in ("TOP", "BOT")
        },
    },
    most_mhz=_ULTRAPLUS[-1].mhz,
)

_PLL = PllLimits(
    detector=(10e6, 133e6),
    oscillator=(533e6, 1066e6),
    output=(16e6, 275e6),
    predividers=range(1, 17),
    multipliers=range(1, 129),
    dividers=(2, 4, 8, 16, 32, 64),
    # The range is one octave and the dividers double, so any margin leaves gaps between outputs.
    margin=0.05,
)
# By die and package, the pins that the PLLs take over, from IceStorm's chip database.
# A package that is not here has no PLL.
_PLL_PADS = {
    "1k": {"cb121": "L9", "cb132": "P7", "cm81": "H4", "cm121": "J5", "qn84": "A14", "tq144": "49"},
    "5k": {"sg48": "35", "uwg30": "B3"},
    "8k": {"cb132": "P7 A6", "cm81": "G4", "cm225": "N7 D8", "ct256": "R9 F7", "tq144": "49 129"}
    | dict.fromkeys(("bg121", "cm121"), "L5 B6"),
}
# The loop filter has a setting for the detector frequencies below each of these.
_FILTER_RANGES = (17e6, 26e6, 44e6, 66e6, 101e6, 134e6)
_RUNNING = {"RESETB": 1, "BYPASS": 0}


class Ice40(Family):
    name = "ice40"
    title = "iCE40"
    needs_filled_tables = True
    global_enable = True

    # No `-dsp`: nextpnr does not time a path that passes through an SB_MAC16.
    synthesis = "synth_ice40"
    flip_flop = "SB_DFF"
    rams = (
        # Its write port can mask single bits, whatever the width of its read port.
        RamCell(cost=64, depth=2048, widths=(2, 4, 8, 16), byte=1, output_starts_at_zero=False),
    )

    nextpnr = "nextpnr-ice40"
    resources = {"luts": "ICESTORM_LC", "brams": "ICESTORM_RAM", "dsps": "ICESTORM_DSP"}
    constraints = "pcf"
    routed = "top.asc"
    packer = "icepack"
    suffix = ".bin"
    decoder = "icebox_vlog"

    pads = {
        "SB_IO": ("PACKAGE_PIN", "D_IN_0", "D_OUT_0"),
        "SB_GB_IO": ("PACKAGE_PIN", "GLOBAL_BUFFER_OUTPUT", "D_IN_0"),
    }
    plls = {
        "SB_PLL40_CORE": PllPorts(
            reference="REFERENCECLK", outputs=("PLLOUTGLOBAL",), tied=_RUNNING
        ),
        "SB_PLL40_2_PAD": PllPorts(
            reference="PACKAGEPIN",
            outputs=("PLLOUTGLOBALB",),
            passed_on="PLLOUTGLOBALA",
            tied=_RUNNING,
        ),
    }

    def cell_models(self, folder: Path) -> list[str]:
        return ["read_verilog -defer -DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v"]

    def ratings(self, device: Device) -> tuple[Rating, ...]:
        return _RATINGS.get(device.nextpnr_flags[0][:4], _ULTRAPLUS)

    def delays(self, device: Device) -> Delays:
        return {"--hx": _HX_DELAYS, "--lp": _LP_DELAYS}.get(device.nextpnr_flags[0][:4], _UP_DELAYS)

    def multiplier(self, device: Device) -> MultiplierCell | None:
        return _MULTIPLIER if device.capacity and device.capacity.dsps else None

    def part_flags(self, device: Device) -> list[str]:
        return [*device.nextpnr_flags, "--package", device.package]

    def board_flags(self, constraints: str) -> list[str]:
        return ["--pcf", constraints, "--asc", self.routed]

    def pack_arguments(self, device: Device, bitstream: str) -> list[str]:
        return [self.routed, bitstream]

    def package(self, amaranth_name: str) -> str:
        return amaranth_name.lower()

    def decode(self, device: Device, bitstream: Path, constraints: str, folder: Path) -> str:
        shutil.copyfile(bitstream, folder / "top.bin")
        (folder / "top.pcf").write_text(constraints, encoding="utf-8")
        programs.run("iceunpack", ["top.bin", "top.asc"], folder)
        package = device.package + ":4k" * device.nextpnr_flags[0].endswith("4k")
        flags = ["-s", "-n", "top", "-d", package, "-p", "top.pcf", "top.asc"]
        printed = programs.execute([str(shutil.which(str(self.decoder))), *flags], folder).stdout
        # A newer Python's warnings about the decoder come before the module.
        return printed[printed.index("module top ") :]

    def pll_limits(self, device: Device) -> PllLimits:
        die = device.nextpnr_flags[0][4:].replace("4k", "8k")
        pads = _PLL_PADS.get(die, {}).get(device.package, "").split()
        return replace(_PLL, pads=tuple(pads)) if pads else replace(_PLL, multipliers=())

    def pll_cell(self, device: Device, pll: Pll, on_pad: bool) -> PllCell:
        parameters: dict[str, int | str] = {
            "FEEDBACK_PATH": "SIMPLE",
            "DIVR": pll.predivider - 1,
            "DIVF": pll.multiplier - 1,
            "DIVQ": pll.dividers[0].bit_length() - 1,
            "FILTER_RANGE": 1 + sum(pll.detector >= limit for limit in _FILTER_RANGES),
        }
        if on_pad:
            return PllCell("SB_PLL40_2_PAD", parameters | {"PLLOUT_SELECT_PORTB": "GENCLK"})
        return PllCell("SB_PLL40_CORE", parameters)

    def read_pll(self, parameters: Mapping[str, int], reference: float) -> Pll:
        divr, divf, divq = (parameters[name] for name in ("DIVR", "DIVF", "DIVQ"))
        return Pll(reference, divr + 1, divf + 1, (1 << divq,))


FAMILY = Ice40()
DEVICES = (
    Device(
        *("up5k", "iCE40 UP5K", FAMILY, ("--up5k",), "sg48", 80, ("-device u",)),
        capacity=Capacity(5280, 30, 8),
    ),
    *(
        Device(name, f"iCE40 {name.upper()}", FAMILY, (f"--{name}",), package, aim, capacity=size)
        for name, package, aim, size in (
            ("hx1k", "tq144", 180, Capacity(1280, 16, 0)),
            ("lp1k", "cm121", 120, Capacity(1280, 16, 0)),
            # The 4K parts are the 8K's die. Lattice promises only this much.
            ("hx4k", "tq144", 180, Capacity(3520, 20, 0)),
            ("lp4k", "cm225", 120, Capacity(3520, 20, 0)),
            ("hx8k", "ct256", 180, Capacity(7680, 32, 0)),
            ("lp8k", "cm225", 120, Capacity(7680, 32, 0)),
        )
    ),
)
