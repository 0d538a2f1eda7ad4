"""What a module must say about its family of FPGAs, and about each device in it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from bayerstream.spec.errors import InputError

from ..fabric import Delays, MultiplierCell
from ..memories import RamCell
from ..pll import Pll, PllCell, PllLimits, PllPorts

PORTABLE_RAM = "portable"
# Names of rated blocks
CLOCK_TREE, BLOCK_RAM, DSP = "clock tree", "block RAM", "DSP"


class Rating(NamedTuple):
    """The fastest clock that a block is specified for, which nextpnr does not check.

    It binds the clocks of cells whose type starts with one of `cells`; with none, every clock.
    """

    block: str
    mhz: float
    cells: tuple[str, ...] = ()


class Capacity(NamedTuple):
    luts: int
    brams: int
    dsps: int


@dataclass(frozen=True)
class Family(ABC):
    """All that differs from one family to the next. Nothing else asks which family it has."""

    name: ClassVar[str]
    title: ClassVar[str]
    # The `ram` of the fastest line buffer.
    best_ram: ClassVar[str] = PORTABLE_RAM
    # Whether synthesis puts a `*`, its registers and the adder behind it into one DSP block
    infers_dsps: ClassVar[bool] = False
    # Whether synthesis makes a shift register of a LUT, which is smaller than a delay in RAM
    shift_registers: ClassVar[bool] = False
    # Whether a core's outputs leave from flip-flops, for one more clock of latency
    registered_outputs: ClassVar[bool] = False
    # A deeper table is marked for block RAM. With None, synthesis chooses.
    deepest_lut_table: ClassVar[int | None] = None
    # Whether synthesis loses bits of a table that fills only a part of a block RAM
    needs_filled_tables: ClassVar[bool] = False
    # Whether a large core's enable gets a global net. Else it is copied.
    global_enable: ClassVar[bool] = False
    # The clock of a core so large that its enable sets the pace. More registers than this clock
    # needs would only spread the core out, and slow the enable.
    large_core_mhz: ClassVar[float | None] = None

    # Yosys's command, and what the types of the flip-flops that it makes start with.
    synthesis: ClassVar[str]
    flip_flop: ClassVar[str]
    # What it can make a memory of.
    rams: ClassVar[tuple[RamCell, ...]]

    # Without nextpnr, a family has no bitstreams and no simulated netlists. For `luts`, `brams` and
    # `dsps`, `counted` then has the beginnings of the cells' types, and what each cell takes.
    routable: ClassVar[bool] = True
    counted: ClassVar[Mapping[str, Mapping[str, int]]]

    nextpnr: ClassVar[str]
    # A placer that often does better than its default one.
    other_placer: ClassVar[str | None] = None
    # How many times the vendor's own figure its Fmax has been found to be.
    optimism: ClassVar[float] = 1
    # nextpnr's names for `luts`, `brams` and `dsps`.
    resources: ClassVar[Mapping[str, str]]
    # The suffix of the pin file that Amaranth writes, and the name of nextpnr's result.
    constraints: ClassVar[str]
    routed: ClassVar[str]
    # The program that makes a bitstream of that result, and the bitstream's suffix.
    packer: ClassVar[str]
    suffix: ClassVar[str]
    # The program that turns a bitstream back into Verilog, if there is one.
    decoder: ClassVar[str | None] = None

    # For each kind of pad, its port on the pin's side and then those on the fabric's.
    pads: ClassVar[Mapping[str, tuple[str, ...]]]
    plls: ClassVar[Mapping[str, PllPorts]]

    def synthesis_script(self, top: str, flags: Sequence[str] = ()) -> str:
        return " ".join([self.synthesis, *flags, f"-top {top}"])

    def check_netlist(self, module: Mapping[str, Any]) -> None:  # noqa: B027
        """Refuse a module of Yosys's JSON that this family's nextpnr is known to build wrongly."""

    @abstractmethod
    def cell_models(self, folder: Path) -> list[str]:
        """Yosys commands that read what the cells do, for a script that runs in `folder`."""

    @abstractmethod
    def ratings(self, device: "Device") -> tuple[Rating, ...]: ...

    def rated_as(self, kind: str, parameters: Mapping[str, str]) -> str:
        """A cell's name among the `cells` of ratings: its type, and a mode that slows it."""
        return kind

    @abstractmethod
    def delays(self, device: "Device") -> Delays:
        """What `--clock` schedules by. `benchmarks/delays.py` measures them."""

    def multiplier(self, device: "Device") -> MultiplierCell | None:
        """The DSP block that products of planes take. With none, they are shifts and adds."""
        return None

    def part_flags(self, device: "Device") -> list[str]:
        """nextpnr's flags for the part, its package and its speed grade."""
        raise NotImplementedError

    def board_flags(self, constraints: str) -> list[str]:
        """nextpnr's flags to take the pins from this file, and to write `routed`."""
        raise NotImplementedError

    def any_pins(self, device: "Device", ports: Sequence[str]) -> tuple[list[str], dict[str, str]]:
        """nextpnr's flags and files for a clock, an input and an output that no board places."""
        return [], {}

    def clock_constraints(self, nets: Mapping[str, float]) -> tuple[list[str], dict[str, str]]:
        """nextpnr's flags and files for the nets of a PLL's outputs, and their rates in Hz.

        Most need none: the pin file has the crystal, and nextpnr follows it through the dividers.
        """
        return [], {}

    def pack_arguments(self, device: "Device", bitstream: str) -> list[str]:
        raise NotImplementedError

    def package(self, amaranth_name: str) -> str:
        """nextpnr's name for the package of an Amaranth platform."""
        return amaranth_name

    def decode(self, device: "Device", bitstream: Path, constraints: str, folder: Path) -> str:
        """The Verilog of a module `top` that does what the bitstream does, made by `decoder`."""
        raise NotImplementedError

    def pll_limits(self, device: "Device") -> PllLimits:
        raise InputError(f"bayerstream builds no bitstream for the {device}: use `export`")

    def pll_cell(self, device: "Device", pll: Pll, on_pad: bool) -> PllCell:
        """`on_pad` says that the crystal is on a pin which the PLL takes over."""
        raise NotImplementedError

    def read_pll(self, parameters: Mapping[str, int], reference: float) -> Pll:
        """The setting that a cell of `plls` has in a netlist."""
        raise NotImplementedError


@dataclass(frozen=True)
class Device:
    """An FPGA. `aim_mhz` is the clock that nextpnr is asked for when a core is measured.

    `speeds` are the grades that nextpnr can time, and `speed` the chosen one: by default the first.
    """

    name: str
    part: str
    family: Family
    nextpnr_flags: tuple[str, ...]
    package: str
    aim_mhz: int
    synthesis_flags: tuple[str, ...] = ()
    capacity: Capacity | None = field(default=None, kw_only=True)
    speeds: tuple[str, ...] = field(default=(), kw_only=True)
    speed: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        if self.speeds and not self.speed:
            object.__setattr__(self, "speed", self.speeds[0])

    @property
    def best_ram(self) -> str:
        return self.family.best_ram

    @property
    def ratings(self) -> tuple[Rating, ...]:
        return self.family.ratings(self)

    @property
    def pll_limits(self) -> PllLimits:
        return self.family.pll_limits(self)

    def at_speed(self, speed: str | int | None) -> "Device":
        """The same part in another speed grade, which may be written as `7`, `-7` or `C7`."""
        if speed is None:
            return self
        grade = str(speed).upper().lstrip("-C")
        if not self.speeds:
            raise InputError(f"the {self.part} comes in one speed only: leave out --speed")
        if grade not in self.speeds:
            grades = ", ".join(self.speeds)
            raise InputError(f"the {self.part} has no speed grade {speed}: use one of {grades}")
        return replace(self, speed=grade)

    def check_clock(self, mhz: float, blocks: Collection[str]) -> None:
        """Refuse a clock above the rating of the part, or of one of these blocks of it."""
        binding = [rating for rating in self.ratings if not rating.cells or rating.block in blocks]
        lowest = min(binding, key=lambda rating: rating.mhz, default=None)
        if lowest and mhz > lowest.mhz:
            faster = ", or a faster --speed" * (self.speed not in ("", *self.speeds[-1:]))
            raise InputError(
                f"the {lowest.block} of the {self} is rated for {lowest.mhz:g} MHz, not {mhz:g}: "
                f"choose a lower --clock and more --pixels{faster}"
            )

    def check_ram(self, ram: str) -> None:
        if ram not in (PORTABLE_RAM, self.best_ram):
            raise InputError(f"the {self.part} has no {ram} RAM: leave out --ram")

    def __str__(self) -> str:
        return f"{self.part}, speed grade {self.speed}" if self.speed else self.part
