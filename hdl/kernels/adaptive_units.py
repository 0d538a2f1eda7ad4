"""The arithmetic of `adaptive`: logarithms, and blends whose weights come from small tables."""

from collections.abc import Callable

import numpy as np
from amaranth.hdl import Cat, Const, Value
from amaranth.utils import ceil_log2

from ..dataflow import Plane, join, select, total
from ..dataflow.language.arithmetic import truth_table
from ..dataflow.language.graph import Kind
from ..dataflow.language.logic import operation


def table(function: Callable[[int], int], index: Plane) -> Plane:
    """Any function of a few bits, signed or not. These are mostly flat, and so small in logic."""
    size = 1 << index.shape.width
    numbers = [code - size if code > index.high else code for code in range(size)]
    entries = [function(min(max(number, index.low), index.high)) for number in numbers]
    return truth_table(entries, index.field(0, index.shape.width))


def _quarter_octaves(numbers: np.ndarray) -> np.ndarray:
    octaves = np.frexp(numbers)[1] - 3
    return 4 * octaves + (numbers >> octaves) - 4


@operation(_quarter_octaves, levels=3)
def _leading_bits(value: Value) -> Value:
    def among(start: int, stop: int) -> Value:
        """If the leading one is in these places. A tree is faster than a chain."""
        if stop - start == 1:
            return Cat(value[start - 2 : start], Const(start - 2))
        middle = start + (1 << ceil_log2(stop - start) - 1)
        upper, lower = among(middle, stop), among(start, middle)
        # As gates, since synthesis would make a slow reset of a multiplexer with a constant bit.
        in_upper = value[middle:stop].any().replicate(max(len(upper), len(lower)))
        return (upper & in_upper) | (lower & ~in_upper)

    return among(2, len(value))


def logarithm(plane: Plane) -> Plane:
    """Quarter octaves above 4: the leading one's place, then the two bits after it."""
    low, high = _quarter_octaves(np.array([plane.low, plane.high])).tolist()
    return Plane.node(Kind.LOGIC, low, high, _leading_bits, [plane])


def logarithm_of_odd(plane: Plane) -> Plane:
    """Quarter octaves above 1. The lowest bit is set first, so that 0 has one at no cost."""
    return logarithm(join(plane >> 1, 1, 1) << 2)


def share(lead: Plane, steps: int, power: float, spare: int = 0) -> Plane:
    """How many of `steps` go to the side whose cost is `lead` quarter octaves lower.

    Each side weighs 1/cost^power, and keeps at least `spare` steps.
    """

    def of_number(number: int) -> int:
        return min(max(round(steps / (1 + 2 ** (-power * number / 4))), spare), steps - spare)

    return table(of_number, lead)


def mix(t: Plane, steps: int, a: Plane, b: Plane) -> Plane:
    """(steps - t)·a + t·b. Each bit of t picks a or b, which is smaller than a multiplier."""
    if t.high < steps:
        last = a
    else:
        last = select(table(lambda n: n // steps, t), b, a)
        t = table(lambda n: min(n, steps - 1), t)
    picks = [select(t.field(bit, bit + 1), b, a) << bit for bit in range(t.shape.width)]
    return total([last, *picks]).within(steps * min(a.low, b.low), steps * max(a.high, b.high))
