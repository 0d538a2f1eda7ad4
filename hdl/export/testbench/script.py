"""The frames that a testbench sends, in order, and what the core must make of each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bayerstream.golden import csi2
from bayerstream.golden.model import Model
from bayerstream.hdl.checks import RAW_GROUP, SMALL_PIXELS, Check, Limits, checks_for
from bayerstream.hdl.core.sequencer import SIZE_BITS
from bayerstream.hdl.streams import Fault
from bayerstream.spec.limits import MAX_SIDE

from ..design import Design


@dataclass
class SentFrame:
    """A check as it is sent.

    `widths` are the pixels in each line, and `size` is what the core is told. The frame sets the
    flags `faults`, and gives no `picture` if it is `dropped`. If the testbench `rests` after it,
    the output finishes and the status is checked; else the next frame follows at once.
    On lanes, its packets pass through `edit`, and the interface's `status` is checked too.
    """

    check: Check
    widths: Sequence[int]
    size: tuple[int, int]
    faults: Fault = Fault(0)
    dropped: bool = False
    resets: bool = False
    rests: bool = True
    picture: np.ndarray | None = None
    readings: dict[str, Any] = field(default_factory=dict)
    edit: Callable[[list[bytes]], list[bytes]] = list
    status: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, check: Check) -> "SentFrame":
        width, height = check.size
        return cls(check, [width] * height, check.size, resets=check.after_reset)

    @property
    def samples(self) -> np.ndarray:
        """All that is sent. A long line, or a long frame, repeats its start."""
        rows = self.check.samples
        return np.concatenate(
            [np.resize(rows[y % len(rows)], n) for y, n in enumerate(self.widths)]
        )

    @property
    def repaired(self) -> np.ndarray:
        """The mosaic as the core pads it out."""
        mosaic = np.zeros_like(self.check.samples)
        for y, width in enumerate(self.widths[: len(mosaic)]):
            mosaic[y, :width] = self.check.samples[y, :width]
        return mosaic


def script_for(design: Design, own: Check) -> list[SentFrame]:
    """The user's frame, then the checks, then broken frames."""
    config = design.config
    constant = design.tables if design.control == "ports" else {}
    limits = Limits(settings={name: table.default for name, table in constant.items()})
    limits = replace(limits, group=RAW_GROUP if design.lanes else 1)
    checks = checks_for(config, limits)
    # Where the gains adapt, the model cannot follow a frame that is not shown whole.
    adapts = config.chain.busy_clocks > 0
    if design.video.measures_size and not config.size:
        # Each change of size costs two frames more, so there is only one.
        widest = max(checks, key=lambda check: check.size)
        checks = checks_for(config, replace(limits, size=checks[0].size))
        checks.append(replace(widest, after_reset=adapts))
    frames = [SentFrame.of(check) for check in (own, *checks)]
    for frame, following in zip(frames[2::2], frames[3::2], strict=False):
        # A table changes as it is written, so it must wait for the frame to leave.
        old, new = frame.check.settings, following.check.settings
        frame.rests = following.resets or any(old[name] != new[name] for name in design.tables)
    smallest = min(checks[1:], key=lambda check: check.samples.size)
    if not (design.video.measures_size or adapts or smallest.samples.size > SMALL_PIXELS):
        frames += (_damaged if design.lanes else _broken)(design, smallest)
    for frame in frames:
        if frame.resets:
            model = Model(config.chain)
        if not frame.dropped:
            frame.picture = model.frame(frame.repaired, frame.check.pattern, frame.check.settings)
            frame.readings = {} if frame.faults else model.readings
    return frames


def _broken(design: Design, check: Check) -> Iterator[SentFrame]:
    config, (width, height), beat = design.config, check.size, design.config.pixels
    can_wait = design.interface == "axis" and not design.live
    check = replace(check, gap=0.2, stall=0.3 * can_wait, awaits_valid=False)
    whole = [width] * height

    def frame(name: str, widths: list[int], faults: Fault, **traits: Any) -> SentFrame:
        traits.setdefault("size", check.size)
        return SentFrame(replace(check, name=name), widths, faults=faults, **traits)

    yield frame("short lines", [beat, width - beat, *whole[3:], 2 * beat], Fault.SHORT_LINE)
    yield frame("long lines", [width + beat, *whole[2:], width + 3 * beat], Fault.LONG_LINE)
    yield frame("a line too many", [*whole, width], Fault.STRAY_PIXELS)
    if not (config.size or config.windowed):
        sizes = [(w, height) for w in _outside(config.min_width, config.max_width, width)]
        sizes += [(width, h) for h in _outside(config.min_height, MAX_SIDE, height)]
        for size in sizes:
            traits = {"size": size, "dropped": True, "rests": size == sizes[-1]}
            yield frame("an illegal size", whole[:1], Fault.ILLEGAL_SIZE, **traits)
    # Each frame gets its own picture later, so these are made anew.
    cut = partial(frame, "a cut frame", whole[: height // 2], Fault.CUT_FRAME, rests=False)
    good = partial(frame, "a good frame after those", whole, Fault(0))
    if can_wait:
        # It loses no frame after two padded ones, but one after three.
        yield from (cut(), cut(), good())
        yield frame("a short line", [beat, *whole[1:]], Fault.SHORT_LINE, rests=False)
        yield cut()
    yield cut()
    yield frame("a frame too soon", whole[:2], Fault.OVERFLOW, dropped=True)
    yield good()


def _outside(least: int, most: int, legal: int) -> list[int]:
    """Numbers beyond both limits, so that each bit of a size decides at least once."""
    powers = [1 << bit for bit in range(SIZE_BITS)]
    above = [most + power if power <= most else legal + power for power in powers]
    return [*(least - power for power in powers if power <= least), *above]


def _damaged(design: Design, check: Check) -> Iterator[SentFrame]:
    """Frames whose packets are damaged, mixed with others, or lost."""
    (width, height), channel = check.size, design.virtual_channel
    foreign = csi2.frame_packets(check.samples[:1], design.config.bits, channel ^ 1)
    overlong = csi2.short_packet(csi2.RAW_TYPES[design.config.bits], 0xFFFF, channel)
    unreadable = csi2.flipped(csi2.flipped(overlong, 3), 20)

    def frame(name: str, edit: Any, faults: Fault, lines: int = height, **traits: Any) -> SentFrame:
        named = replace(check, name=name)
        return SentFrame(named, [width] * lines, check.size, faults, edit=edit, **traits)

    def correctable(packets: list[bytes]) -> list[bytes]:
        packets = [csi2.flipped(packet, 5 * n % 32) for n, packet in enumerate(packets)]
        return [*packets[:3], *foreign, *packets[3:]]

    def beyond_repair(packets: list[bytes]) -> list[bytes]:
        wrong_crc = csi2.flipped(packets[3], 8 * len(packets[3]) - 1)
        return [*packets[:3], wrong_crc, overlong, unreadable, *packets[4:]]

    status = {"header_errors": height + 3, "measured_width": width, "measured_height": height}
    yield frame("wrong bits and another channel", correctable, Fault(0), status=status)
    status = {"header_errors": 1 << 16 | height + 3, "payload_errors": 1 << 16 | 1}
    yield frame("damaged packets", beyond_repair, Fault.DAMAGED_PACKET, status=status)
    yield frame("a lost line", list, Fault.CUT_FRAME, lines=height - 1)
    yield frame("a lost start", lambda packets: packets[1:], Fault.STRAY_PIXELS, dropped=True)
    yield frame("a good frame after those", list, Fault(0))
