"""Gives each cell of a kernel its clock stage."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from amaranth.hdl import Module, Signal, Value

from bayerstream.toolchain.graph import inputs_first

from .assembly import Assembly
from .cells import Cell, Read, Tap
from .delay_lines import in_ram
from .schedule import Precedence, Use, schedule
from .target import Target
from .timing import logic_bits, slow_paths

# With this many bits of logic, one register is too far from some of those that it enables, and so
# it is copied. In a still larger core, the way to the copies is slower than the one register.
_COPIED_BITS = range(1500, 3000)
# One copy serves about 600 flip-flops.
_BITS_PER_ENABLE = 200
# From this size on, the enable's wire alone takes most of a fast clock.
_BARE_ENABLE_BITS = 7500


class Pipeline:
    """The cells behind some outputs, scheduled. All outputs leave registers at stage `latency`."""

    def __init__(self, outputs: Sequence[Tap], target: Target) -> None:
        self.outputs = outputs
        self.cells = inputs_first(_cells(outputs), lambda cell: _cells(cell.inputs))
        size = logic_bits(self.cells)
        self.outgrows_enable = size >= _COPIED_BITS.stop
        no_time = size >= _BARE_ENABLE_BITS and target.strains_enable
        self._target = replace(target, bare_enable=True) if no_time else target
        self._copies = (
            size // _BITS_PER_ENABLE if target.copies_enable and size in _COPIED_BITS else 0
        )
        users: list[tuple[Hashable, int, Sequence[Tap]]] = [(self, 0, outputs)]
        users += [(cell, cell.latency, cell.inputs) for cell in self.cells if cell.timed_by is cell]
        readers: dict[Cell, list[tuple[Hashable, int, Read]]] = defaultdict(list)
        for user, latency, taps in users:
            for read in (read for tap in taps for read in tap.reads()):
                readers[read.cell].append((user, read.ahead + latency, read))

        uses: list[Use] = []
        bits: dict[Hashable, float] = {}
        refunds: dict[Hashable, float] = {}
        for cell, reads in readers.items():
            # The bits that have the same readers wait together, as one value.
            groups = Counter(
                tuple(index for index, (*_, read) in enumerate(reads) if read.bits >> bit & 1)
                for bit in range(cell.shape.width)
            )
            for group, width in groups.items():
                value = cell, group
                bits[value] = 0 if cell.steady else width
                if cell.transparent and target.delays.shared_cells:
                    refunds[value] = width
                for user, gap, _ in (reads[index] for index in group):
                    uses.append(Use(value, cell.timed_by, user, gap, -gap))
            uses += [
                Use(None, cell.timed_by, user, gap, -gap) for user, gap, x in reads if not x.bits
            ]
        bits[None] = 0

        orders = [
            Precedence(read.cell.timed_by, self, read.ahead + 1)
            for tap in outputs
            for read in tap.reads()
            if read.cell.transparent or read.cell.from_ram
        ]
        orders += slow_paths(self.cells, target.delays, target.clock)
        ports: dict[Hashable, int] = {cell: 0 for cell in self.cells if not cell.inputs}
        stages = schedule(uses, bits, ports, orders, refunds)
        assert stages is not None, "only the ports are fixed, so there is always a schedule"
        self.stages = stages
        self.latency = stages.get(self, 0)
        self._in_ram = {
            cell: in_ram(
                cell,
                [
                    (stages[user] - gap - stages[cell.timed_by], read.bits)
                    for user, gap, read in reads
                ],
                # A design runs short of LUTs, but a stated clock asks for few registers.
                lut_worth=4 if target.clock else 7,
            )
            for cell, reads in readers.items()
            if target.delays_in_ram
        }

    def build(
        self,
        m: Module,
        ports: Mapping[Any, Any],
        step: Value,
        idle: Value,
        next_step: Value | None = None,
    ) -> list[Value]:
        """Add the hardware to `m`. It advances when `step` is high, and `idle` parts frames."""
        copies = []
        for part in range(self._copies) if next_step is not None else ():
            copies.append(copy := Signal(name=f"step_{part}", init=1))
            # The second term is always high, but it keeps synthesis from merging the copies.
            m.d.sync += copy.eq(next_step & (copy | ~step))
        enables = copies or [step]
        build = Assembly(
            m,
            ports,
            enables,
            idle,
            self.stages,
            self._in_ram,
            self._target,
            self.outgrows_enable,
        )
        for cell in self.cells:
            build.add(cell)
        outputs = [build.value(tap, self.latency) for tap in self.outputs]
        build.finish()
        return outputs


def _cells(taps: Sequence[Tap]) -> list[Cell]:
    return [read.cell for tap in taps for read in tap.reads()]
