"""Tells the habits of other people's cores from faults, and names the flag for each."""

from contextlib import suppress
from dataclasses import replace
from math import isqrt

import numpy as np

from bayerstream.hdl.checks import Check
from bayerstream.spec.errors import InputError
from bayerstream.spec.formats import RGB, Extent, Order
from bayerstream.spec.notes import only_notes_from

from .compare import Comparison
from .engines.engine import LAST, START
from .output_frames import InputFrame
from .player import FOREIGN_CLOCKS
from .result import CoreFault, Hang
from .simulation import Simulation

BACK_TO_BACK = "two frames back to back"


def cropped_by(
    simulation: Simulation, frame: InputFrame, extent: Extent, fault: CoreFault
) -> tuple[int, int] | None:
    """The columns and rows that a core leaves out of its pictures, if that is why it failed.

    It sends the frame twice, with long pauses. What else that shows goes into the `fault`.
    """
    assert simulation.port_map
    stimulus = frame.stimulus(simulation.config).idle(2 * frame.mosaic.size + FOREIGN_CLOCKS)
    runs = []
    with only_notes_from(), suppress(CoreFault):
        runs += [simulation.run(stimulus), simulation.run(stimulus)]
    if not runs or not (beats := len(runs[1].last)):
        return None
    lanes, ends = runs[1].pixels.shape[1], np.append(runs[0].last, runs[1].last)[:beats]
    if LAST in simulation.port_map.marks:
        line = int(ends.argmax()) + 1
        if not np.array_equal(ends, np.arange(1, beats + 1) % line == 0):
            return None
        width = line * lanes
    else:
        # With no mark on lines, the guess is that it crops as many columns as rows.
        excess = extent.width - extent.height
        width = (excess + isqrt(excess**2 + 4 * beats * lanes)) // 2
    height, spare = divmod(beats * lanes, max(width, 1))
    if spare or width % lanes or width > extent.width or height > extent.height:
        return None
    if (kept := beats - len(runs[0].last)) > 0 and isinstance(fault, Hang):
        text = (
            f"the core keeps a frame's last {kept * lanes} pixels until the next frame pushes "
            "them out: if it is meant to, say so with --flush"
        )
        if START in simulation.port_map.marks and not runs[1].start.any():
            text = (
                f"the core takes two frames of {extent.height} lines for one: if its height is "
                "built in, set that with --param NAME=VALUE"
            )
        fault.args = (text,)
    lost = extent.width - width, extent.height - height
    return lost if any(lost) else None


def refuse_if_never_started(simulation: Simulation, fault: CoreFault) -> None:
    """For a core that gave nothing: an input that nobody drives may be why, or its vsync."""
    if not (isinstance(fault, Hang) and simulation.port_map):
        return
    hint = ""
    if vsync := simulation.port_map.found.get("in_vsync"):
        hint = f"; {vsync.name} got pulses: it may need :low, or to be named as in_frame_valid"
    fault.args = (f"{fault}{hint}",)
    if simulation.port_map.held_at_zero:
        raise InputError(
            f"the module gave no output while {', '.join(simulation.port_map.held_at_zero)} stayed "
            f"at 0: connect what it needs with --port OURS=THEIRS, or --tie NAME=VALUE{hint}"
        )


def cure_for(check: Check) -> str:
    """How to declare that a core was never meant to pass this check."""
    flags = {
        "--stall 0 declares a core that cannot stall": check.stall,
        "--gap 0 one that takes no gaps" if check.stall else "--gap 0 sends no gaps": check.gap,
        "--blanking CLOCKS,LINES gives it pauses": check.name == BACK_TO_BACK,
    }
    return ", ".join(text for text, applies in flags.items() if applies)


def with_cure(comparison: Comparison, order: Order, lost: tuple[int, int]) -> Comparison:
    """Add the flag of `sim` that suits a core whose channels or border differ from ours."""
    detail = comparison.detail
    if comparison.cause == "channel-order" and order.channels == RGB and not order.widths:
        holds = dict(zip("rgb", comparison.particulars["order"].lower(), strict=True))
        name = "".join(holds.get(field, field) for field in order.fields)
        detail = f"give --order {name} if the channels share a bus, or else correct --port"
        if comparison.particulars["order"] == "BGR":
            detail = f"red and blue are swapped, as in a core built for another pattern; {detail}"
    elif comparison.particulars.get("offset") == [side / 2 for side in lost]:
        detail += f"; --ignore-border {max(lost) // 2} compares the rest"
    return replace(comparison, detail=detail)
