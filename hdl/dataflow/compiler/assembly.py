"""Turns scheduled cells into Amaranth modules, and delays each value to where it is read."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Const, Module, Mux, Shape, Signal, Value

from ..language import logic
from .cells import Cell, State, Tap
from .delay_lines import DelayRams, Stretch
from .labels import Label
from .target import Target


class Assembly:
    """One elaboration of a pipeline. Each scope becomes a submodule.

    The `enables` are copies of one signal, each for an equal part of the stages.

    Where a reset overrides an enable, `idle` clears its registers with no regard to `step`. That is
    the same, since an idle pipeline steps, and it saves a gate on two of the longest nets.
    A `late_enable` crosses so large a core that it has no time for a gate.
    """

    def __init__(
        self,
        m: Module,
        ports: Mapping[Any, Any],
        enables: Sequence[Value],
        idle: Value,
        stages: Mapping[Hashable, int],
        in_ram: Mapping[Cell, Sequence[Stretch]],
        target: Target,
        late_enable: bool,
    ) -> None:
        self.late_enable = late_enable
        self.ports, self._enables, self._idle = ports, enables, idle
        self._stages, self._in_ram, self._target = stages, in_ram, target
        self._modules = defaultdict(Module, {"": m})
        # By their scope, and by which of the enables they have
        self._statements: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self._depth = max(stages.values(), default=0) + 1
        self._clears: dict[str, list[Any]] = defaultdict(list)
        self._rams: dict[str, DelayRams] = {}
        # Each cell's value, by the steps that it has waited
        self._delayed: dict[Cell, dict[int, Signal]] = {}
        self._shown: set[Label] = set()
        self._names: Counter[tuple[str, str]] = Counter()

    def module(self, cell: Cell) -> Module:
        return self._modules[cell.label.scope]

    def _signal(self, label: Label, shape: Shape) -> Signal:
        self._names[label[:2]] += 1
        copy = self._names[label[:2]]
        if copy > 1:
            return self._signal(label.then(str(copy)), shape)
        return Signal(shape, name=label.name, reset_less=True)

    def _enter(self, stage: int) -> None:
        """What is built next belongs to this stage, and `step` is its enable."""
        self._part = min(max(stage, 0), self._depth - 1) * len(self._enables) // self._depth
        self.step = self._enables[self._part]

    def add(self, cell: Cell) -> None:
        stage = self._stages[cell.timed_by] - cell.latency
        inputs = [self.value(tap, stage) for tap in cell.inputs] if cell.timed_by is cell else []
        self._delayed[cell] = {0: self._signal(cell.label, cell.shape)}
        self._enter(stage)
        cell.drive(self, self._delayed[cell][0], inputs)

    def advance(self, cell: Cell, register: Signal, value: Value) -> None:
        own = register is self._delayed[cell][0]
        cleared = cell.cleared or (own and isinstance(cell, State))
        behind_logic = own or (cell.transparent and len(self._delayed[cell]) == 2)
        if self._target.bare_enable and cell.levels and behind_logic:
            # Synthesis drops these gates only after it has looked for resets and enables.
            twice = self._idle.replicate(len(register))
            value = logic.fit(value, register.shape()) ^ twice ^ twice
        if cleared and self._target.delays.reset_overrides_enable:
            self._clears[cell.label.scope].append(register.eq(0))
        elif cleared:
            value = Mux(self._idle, 0, value)
        self._statements[cell.label.scope, self._part].append(register.eq(value))

    def value(self, tap: Tap, stage: int) -> Value:
        if tap.number is not None:
            return Const(tap.number, tap.shape)
        if tap.cell is None:
            inputs = [self.value(source, stage) for source in tap.inputs]
            value = logic.fit(tap.operation.gates(*inputs, *tap.constants), tap.shape)
            if tap.label is None or tap.label in self._shown:
                return value
            # Wiring that the formula has named shows once, where it is first used.
            self._shown.add(tap.label)
            named = self._signal(tap.label, tap.shape)
            self._modules[tap.label.scope].d.comb += named.eq(value)
            return named
        delay = 0 if tap.cell.steady else stage - tap.ahead - self._stages[tap.cell.timed_by]
        assert delay >= 0, "a value is read before it is made"
        while delay not in self._delayed[tap.cell]:
            self._lengthen(tap.cell)
        return self._delayed[tap.cell][delay]

    def _lengthen(self, cell: Cell) -> None:
        """Add a register to the cell's delay line, or the RAM that comes next in it."""
        line, scope = self._delayed[cell], cell.label.scope
        end = max(line)
        self._enter(self._stages[cell.timed_by] + end)
        stretch = next((x for x in self._in_ram.get(cell, ()) if x.start == end), None)
        further = end + (stretch.steps if stretch else 1)
        line[further] = self._signal(Label(scope, f"{line[0].name}_d{further}"), cell.shape)
        if stretch is None:
            self.advance(cell, line[further], line[end])
            return
        if scope not in self._rams:
            self._rams[scope] = DelayRams(self.module(cell))
        self._rams[scope].delay(line[end], line[further], stretch, self.step)

    def finish(self) -> None:
        top = self._modules[""]
        for (scope, enable), statements in self._statements.items():
            with self._modules[scope].If(self._enables[enable]):
                self._modules[scope].d.sync += statements
        for scope, module in self._modules.items():
            with module.If(self._idle):
                module.d.sync += self._clears[scope]
            if scope:
                taken = hasattr(top.submodules, scope)
                top.submodules[f"{scope}_stage" if taken else scope] = module
