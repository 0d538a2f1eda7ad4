"""The marks that travel with each beat, and the positions that follow from them."""

from amaranth.hdl import Mux, Value, unsigned
from amaranth.utils import exact_log2

from ..language import logic, position
from ..language.graph import shape_of
from ..language.plane import Plane
from .cells import Cell, State, Tap, number, wiring
from .labels import Label

FLAG = unsigned(1)


def _next_row(held: Value, line_ends: Value, flag: Value) -> Value:
    return held | (line_ends & flag)


def _toggle(held: Value, line_ends: Value) -> Value:
    return held ^ line_ends


def _next_beat(odd: Value, edge: Value) -> Value:
    return Mux(edge, 0, ~odd)


def _count_beats(count: Value, edge: Value) -> Value:
    return Mux(edge, 0, count + 1)


def _count_rows(count: Value, line_ends: Value, started: Value) -> Value:
    return Mux(line_ends & started, count + 1, count)


def _between(reached: Tap, passed: Tap) -> Tap:
    return wiring(FLAG, logic.both, reached, wiring(FLAG, logic.invert, passed))


class Marks:
    """`valid` is low in the gaps between lines. `edge` is high there and on a line's last beat.
    `bottom` is high from the frame's last row on, through the rows that empty the line buffers.
    """

    def __init__(self, pixels: int, depth: int) -> None:
        self._pixels, self._depth = pixels, depth
        self.cells = [
            Cell(Label(name=f"beat_{name}"), FLAG, cleared=name == "valid")
            for name in ("valid", "edge", "bottom")
        ]
        self.valid, self.edge, bottom = map(Tap.of, self.cells)
        self.first = self.edge.later(-1)
        self._line_ends = wiring(FLAG, logic.both, self.valid, self.edge)
        self._past_top, self._past_bottom = [number(1)], [bottom]
        self._parities: dict[tuple[Plane, int], Tap] = {}
        self._counters: dict[tuple[Plane, int, str], Tap] = {}

    def past_top(self, rows: int) -> Tap:
        """Whether the input is at least that many rows below the frame's first."""
        return self._rows_later(self._past_top, "past_top", rows)

    def past_bottom(self, rows: int) -> Tap:
        """Whether the input is at least that many rows below the frame's last."""
        return self._rows_later(self._past_bottom, "past_bottom", rows)

    def _rows_later(self, chain: list[Tap], name: str, rows: int) -> Tap:
        while len(chain) <= rows:
            label, inputs = Label(name=f"{name}{len(chain)}"), (self._line_ends, chain[-1])
            chain.append(Tap.of(State(label, FLAG, inputs, update=_next_row)))
        return chain[rows]

    def place(self, plane: Plane, lag: int, lane: int, scope: str) -> Tap:
        """One of the planes of `position`, for a pixel that is `lag` rows behind the input."""
        if plane.is_flag:
            return self._flag(plane, lag, lane)
        # Each stage counts for itself, which is cheaper than carrying the count along.
        key = (plane, lag, scope)
        if key not in self._counters:
            if plane is position.X:
                shape = shape_of(0, self._depth - 1)
                state = State(Label(scope, "x"), shape, (self.edge,), update=_count_beats)
            else:
                inputs = self._line_ends, self.past_top(lag)
                state = State(Label(scope, "y"), plane.shape, inputs, update=_count_rows)
            self._counters[key] = Tap.of(state)
        count = self._counters[key]
        if plane is position.Y:
            return count
        places = exact_log2(self._pixels)
        return wiring(plane.shape, logic.join, number(lane), count, constants=(places,))

    def _flag(self, plane: Plane, lag: int, lane: int) -> Tap:
        if plane is position.TOP_ROW:
            return wiring(FLAG, logic.invert, self.past_top(lag + 1))
        if plane is position.BOTTOM_ROW:
            return self.past_bottom(lag)
        if plane is position.SECOND_ROW:
            return _between(self.past_top(lag + 1), self.past_top(lag + 2))
        if plane is position.SECOND_LAST_ROW:
            return _between(self.past_bottom(lag - 1), self.past_bottom(lag))
        if plane is position.LEFT_COLUMN:
            return self.first if lane == 0 else number(0)
        if plane is position.RIGHT_COLUMN:
            return self.edge if lane == self._pixels - 1 else number(0)
        if plane is position.ODD_COLUMN and self._pixels > 1:
            return number(lane % 2)
        # One toggle for each lag is cheaper than carrying the flag through all the stages.
        if (plane, lag) not in self._parities:
            if plane is position.ODD_COLUMN:
                odd = Tap.of(State(Label(name="odd_column"), FLAG, (self.edge,), update=_next_beat))
            else:
                odd = Tap.of(State(Label(name="odd_row"), FLAG, (self._line_ends,), update=_toggle))
                odd = wiring(FLAG, logic.invert, odd) if lag % 2 else odd
            self._parities[plane, lag] = odd
        return self._parities[plane, lag]
