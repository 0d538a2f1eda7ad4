"""What a formula is compiled for."""

from dataclasses import dataclass
from functools import cached_property

from bayerstream.toolchain.fabric import Delays, MultiplierCell
from bayerstream.toolchain.families import DEFAULT_DEVICE, Device, find_device

from ...config import check_clock
from ...core.ram import READ_LATENCY
from ...core.ram_kind import RamKind


@dataclass(frozen=True)
class Target:
    """The kind of RAM, the device if it is known, and the clock in MHz if it is not the fastest.

    With a `bare_enable`, LUTs are spent so that no gate stands between the enable and a register.
    """

    ram: str = "portable"
    device: str | Device | None = None
    clock: float | None = None
    bare_enable: bool = False

    def __post_init__(self) -> None:
        check_clock(self.clock)
        if self.device is not None:
            self.part.check_ram(self.ram)

    @cached_property
    def part(self) -> Device:
        return find_device(self.device or DEFAULT_DEVICE)

    @cached_property
    def delays(self) -> Delays:
        return self.part.family.delays(self.part)

    @property
    def delays_in_ram(self) -> bool:
        """Whether long delays go into RAMs of LUTs. For an unknown FPGA they stay shift registers,
        which other vendors' tools map to the cells that they have for those.
        """
        known = self.device is not None or self.ram != "portable"
        family = self.part.family
        in_luts = any(not x.block for x in family.rams) and not family.shift_registers
        return known and in_luts

    @property
    def copies_enable(self) -> bool:
        return self.device is not None and not self.part.family.global_enable

    @property
    def enable_mhz(self) -> float | None:
        """With no stated clock, the one for a core so large that its enable sets the pace."""
        return self.part.family.large_core_mhz if self.device and self.clock is None else None

    @property
    def strains_enable(self) -> bool:
        """Whether the stated clock is as fast as the enable lets a very large core be."""
        pace = self.part.family.large_core_mhz
        return bool(self.device and pace and self.clock and self.clock >= pace)

    @cached_property
    def ram_kind(self) -> RamKind:
        """At a clock that leaves time for a RAM and some logic, no register follows the RAM."""
        delays = self.delays
        leisurely = self.clock and delays.slack(self.clock) > delays.ram + 4 * delays.lut
        latency = 1 if leisurely and self.ram != "ecp5" else READ_LATENCY
        family = self.part.family
        filled = family.needs_filled_tables if self.device else self.ram == "portable"
        return RamKind(self.ram, latency, filled, family.deepest_lut_table)

    @cached_property
    def multiplier(self) -> MultiplierCell | None:
        """The device's DSP block, if it keeps up with the clock."""
        cell = self.part.family.multiplier(self.part) if self.device else None
        too_slow = cell and cell.most_mhz and not (self.clock and self.clock <= cell.most_mhz)
        return None if too_slow else cell
