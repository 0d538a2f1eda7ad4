"""A kernel from its formula to the hardware between a sequencer and the flow control."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from amaranth.hdl import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from bayerstream.spec.errors import InputError
from bayerstream.spec.settings import Setting

from ...core.stage_hardware import Slots
from ..language import logic, position
from ..language.layouts import flatten, layout_of
from ..language.measured import Measured
from ..language.plane import Plane
from ..language.scopes import labelled, variable_names
from ..language.table import Table, setting_planes
from .blocks import BlockRam, Product
from .cells import Cell, Tap, number
from .cells import wiring as wired
from .labels import Label, label_planes
from .lowering import Lowering
from .marks import FLAG
from .pipeline import Pipeline
from .raster import Raster
from .sections import Section, gap_in_line, sections_of
from .target import Target
from .totals import frame_total

_SIZE = {"width": position.WIDTH, "height": position.HEIGHT}


def table_port(setting: Setting) -> wiring.Signature:
    """`data` goes to `address` in each clock with `write` high."""
    shape = Shape(setting.bits, setting.signed)
    return wiring.Signature(
        {"address": Out(range(setting.length)), "data": Out(shape), "write": Out(1)}
    )


def port_of(setting: Any) -> wiring.Member:
    if not isinstance(setting, Setting):
        return In(Shape.cast(setting))
    if setting.table:
        return In(table_port(setting))
    shape = Shape(setting.bits, setting.signed)
    if setting.count:
        return In(data.ArrayLayout(shape, setting.count), init=setting.default)
    return In(shape, init=setting.default)


class Formula:
    """A kernel that has been called on planes, and the rows in which each of them is computed.

    `members` are the ports that it adds to a filter.
    """

    def __init__(
        self, kernel: Callable[..., Any], bits: int, settings: Mapping[str, Any], reach: int | None
    ) -> None:
        self.picture = Plane.port(Shape.cast(bits))
        given = {name: setting_planes(setting) for name, setting in settings.items()}
        self.tables = {name: x for name, x in given.items() if isinstance(x, Table)}
        self.numbers = {name: flatten(x) for name, x in given.items() if name not in self.tables}
        self.members = {name: port_of(setting) for name, setting in settings.items()}
        with variable_names(Plane) as names:
            result = kernel(self.picture, **given)
        totals = result.sized if isinstance(result, Measured) else {}
        self.totals = {name: (flatten(x), shape.width) for name, (x, shape) in totals.items()}
        if twice := sorted(totals.keys() & settings.keys()):
            raise InputError(f"{twice[0]} is the name of a setting and of a total: rename one")
        for name, (summed, shape) in totals.items():
            if not name.startswith("_"):
                is_array = isinstance(summed, list)
                count = len(self.totals[name][0])
                self.members[name] = Out(data.ArrayLayout(shape, count) if is_array else shape)
        result = result.result if isinstance(result, Measured) else result
        measured = [plane for planes, _ in self.totals.values() for plane in planes]
        self.sections = sections_of(result, reach, measured)
        self.plan, result = self.sections[0].plan, self.sections[-1].result
        self.planes, self.pixel = flatten(result), layout_of(result)
        for name, value in (("result", result), *given.items(), *_SIZE.items()):
            names = {plane: path for path, plane in labelled(name, value, Plane)} | names
        outputs = [plane for section in self.sections for plane in section.outputs]
        self.labels = label_planes([*outputs, *measured], names)
        self.reads_size = any(plane in self.labels for plane in _SIZE.values())

    @property
    def line_bits(self) -> int:
        """The bits of line buffer for each column."""
        return sum(plane.shape.width * kept.lines for plane, kept in self.plan.buffers.items())


@dataclass(frozen=True)
class Beat:
    """The datapath's last stage. `drained` follows a frame's last beat.

    The `totals` are final from then until the sequencer is idle.
    """

    valid: Value
    last: Value
    frame_end: Value
    drained: Value
    data: Value
    totals: Mapping[str, Value]


class Datapath:
    """A formula at `pixels` pixels per beat, in lines of `depth` beats.

    It gives `lanes` pixels per beat, `latency` steps after the sequencer offered them.
    """

    def __init__(self, formula: Formula, *, pixels: int, depth: int, target: Target) -> None:
        self.formula = formula
        self._compile(pixels, depth, target)
        if target.enable_mhz and any(pipeline.outgrows_enable for pipeline, _ in self._pipelines):
            self._compile(pixels, depth, replace(target, clock=target.enable_mhz, bare_enable=True))
        self.latency = sum(pipeline.latency for pipeline, _ in self._pipelines)

    def _compile(self, pixels: int, depth: int, target: Target) -> None:
        self._cells = Lowering(target, self.formula.labels, pixels)
        self._pipelines: list[tuple[Pipeline, list[Cell]]] = []
        self.lanes = pixels
        for section in self.formula.sections:
            raster = Raster(section.plan, self._cells, pixels=self.lanes, depth=depth)
            self._add_pipeline(section, raster)

    @property
    def stored(self) -> list[BlockRam]:
        """Every cell that has a RAM: each line buffer, and each copy of a table."""
        return [cell for x, _ in self._pipelines for cell in x.cells if isinstance(cell, BlockRam)]

    @property
    def multipliers(self) -> int:
        """How many DSP blocks it takes."""
        return sum(isinstance(cell, Product) for x, _ in self._pipelines for cell in x.cells)

    def _add_pipeline(self, section: Section, raster: Raster) -> None:
        """Its outputs are five marks, the totals, what it passes on, and then the pixels."""
        beat, marks, lag = section.outgoing(raster), raster.marks, section.plan.reach

        def registered(name: str, flag: Tap) -> Tap:
            return self._cells.step(Label(name=name), FLAG, logic.unchanged, [flag], cleared=True)

        def both(a: Tap, b: Tap) -> Tap:
            return wired(FLAG, logic.both, a, b)

        drained_port, totals = Cell(Label(name="earlier_drained"), FLAG, cleared=True), []
        if section.source:
            drained = Tap.of(drained_port)
        else:
            ends = both(both(marks.valid, marks.edge), marks.past_bottom(lag))
            drained = registered("drained", ends).later(-1)
            self._totals = {
                name: [
                    part
                    for plane in planes
                    for part in frame_total(
                        raster, plane, section.plan.measured[plane], name.strip("_"), bits
                    )
                ]
                for name, (planes, bits) in self.formula.totals.items()
            }
            totals = [part for parts in self._totals.values() for part in parts]
        if section is self.formula.sections[-1]:
            bottom, gap = both(beat.last, beat.last_row), number(0)
        else:
            bottom, gap = beat.last_row, registered("gap", gap_in_line(beat))
        outputs = [registered("result_valid", beat.valid), beat.last, bottom, drained, gap, *totals]
        outputs += [raster.lanes(plane, lag)[0] for plane in section.passed]
        outputs += [tap for lane in beat.lanes for tap in lane]
        self.lanes = len(beat.lanes)
        pipeline = Pipeline(outputs, self._cells.target)
        self._pipelines.append((pipeline, [*marks.cells, drained_port]))

    def build(self, m: Module, slots: Slots, tables: Mapping[str, Any]) -> Beat:
        """Add the hardware to `m`. `tables` are the ports through which they are written."""
        formula, cells = self.formula, self._cells
        ports: dict[Any, Any] = {table: tables[name] for name, table in formula.tables.items()}
        size = {name: [plane] for name, plane in _SIZE.items() if formula.reads_size}
        for name, planes in (formula.numbers | size).items():
            ports |= cells.unpack(planes, slots.settings[name])
        for lane, cell in enumerate(cells.ports.get(formula.picture, [])):
            ports[cell] = slots.data.word_select(lane, cell.shape.width)

        (first, inputs), *others = self._pipelines
        ports |= zip(inputs, (slots.valid, slots.edge, slots.bottom), strict=False)
        valid, last, bottom, drained, gap, *rest = first.build(
            m, ports, slots.step, slots.idle, slots.next_step
        )
        totals = {name: Cat(rest.pop(0) for _ in parts) for name, parts in self._totals.items()}
        moves: Value = Const(1)
        for index, (pipeline, inputs) in enumerate(others, 1):
            source = formula.sections[index].source
            assert source is not None
            ports |= cells.unpack(source.steady, Cat(rest.pop(0) for _ in source.steady))
            for offset, plane in enumerate(source.planes):
                lanes = rest[offset :: len(source.planes)]
                ports |= zip(cells.ports.get(plane, []), lanes, strict=False)
            ports |= zip(inputs, (valid, last | ~valid, bottom, drained), strict=True)
            m.submodules[f"section_{index}"] = inner = Module()
            step = Signal(name="section_step")
            moves &= ~gap
            # A reset in a gap must clear this section as soon as it clears the first.
            m.d.comb += step.eq(slots.step & (moves | slots.idle))
            valid, last, bottom, drained, gap, *rest = pipeline.build(
                inner, ports, step, slots.idle
            )
        if others:
            # A beat stays in the last stage during a gap, and must go out only once.
            moved = Signal(reset_less=True)
            with m.If(slots.step):
                m.d.sync += moved.eq(moves)
            valid &= moved
        return Beat(valid, last, bottom, drained, Cat(rest), totals)
