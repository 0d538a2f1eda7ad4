"""Explains two pictures that differ in their shape."""

from itertools import product
from typing import Any

import numpy as np

from bayerstream.frames.orders import ORDERS
from bayerstream.spec.limits import MIN_BITS
from bayerstream.spec.patterns import PATTERNS, mosaic

from .beats import Streams, wrong_length
from .evidence import CHANNELS, MOST_LEFT, Finding, sample, share_wrong
from .geometry import locate

_MOST_CROPPED = 32


def is_stream(expected: np.ndarray, actual: np.ndarray) -> bool:
    """Whether `actual` is pixels that make no whole rows, which come as a single one."""
    other_width = actual.shape[1] != expected.shape[1]
    return len(actual) == 1 and other_width and actual.shape[2] == expected.shape[2]


def other_shape(expected: np.ndarray, actual: np.ndarray, tolerance: int) -> Finding:
    (height, width, channels), (rows, columns, actual_channels) = expected.shape, actual.shape
    particulars = {"expected_size": [width, height], "actual_size": [columns, rows]}
    if channels != actual_channels:
        names = {1: "one channel", 3: "RGB"}
        kinds = [names.get(count, f"{count} channels") for count in (channels, actual_channels)]
        detail = f"expected {width}x{height} in {kinds[0]}, got {columns}x{rows} in {kinds[1]}"
        if (rows, columns, channels, actual_channels) == (height, width, 3, 1):
            return _packed(expected, actual) or Finding(
                "size", detail + _plane(expected, actual), particulars
            )
        return Finding("size", detail, particulars)
    stream = is_stream(expected, actual)
    got = f"{columns} pixels" if stream else f"{columns}x{rows}"
    detail = f"expected {width}x{height}, got {got}"
    if (columns, rows) == (height, width):
        return Finding("size", f"{detail}: width and height are swapped", particulars)
    if (columns, rows) in ((width // 2, height // 2), (-(-width // 2), -(-height // 2))):
        return Finding("size", f"{detail}: half the size, as from a grid or binning", particulars)
    if not stream and (crop := _crop(expected, actual)):
        return Finding("size", f"{detail}: {crop[0]}", particulars | crop[1])
    if not stream and columns != width:
        return Finding("size", detail, particulars)
    for length in range(max(width - _MOST_CROPPED, 1), width + _MOST_CROPPED + 1):
        if length != width and rows * columns % length == 0:
            if crop := _crop(expected, actual.reshape(-1, length, channels)):
                return Finding(
                    "size",
                    f"{detail}: its lines are {length} pixels long, and {crop[0]}"
                    + "; check the width, the stride and the end-of-line mark" * (length > width),
                    {**particulars, "line_length": length, **crop[1]},
                )
    streams = Streams(expected, actual, tolerance)
    if slips := wrong_length(streams):
        as_size = Finding("size", f"{detail}: {slips.detail}", particulars, slips.first)
        return slips if stream else as_size
    if streams.right_until(0, 0) == min(rows * columns, width * height):
        end = f"stops at (x, y) = {streams.place(rows * columns)}"
        detail += f": it is right, but {end if streams.missing > 0 else 'runs on'}"
    return Finding("size", detail, particulars)


def _packed(expected: np.ndarray, words: np.ndarray) -> Finding | None:
    """Whether one plane of 16 bits is the expected picture in 5-6-5."""
    top = sample(expected) >> max(int(expected.max()).bit_length() - MIN_BITS, 0)
    some = sample(words)[..., 0].astype(np.uint16)
    if some.max() < 256:
        return None
    for swapped, order in product((False, True), ("rgb565", "bgr565")):
        rgb = ORDERS[order].unpack(some.byteswap() if swapped else some, MIN_BITS)
        if share_wrong(top, rgb, 16) <= 0.1:
            flags = f"--order {order}" + " --big-endian" * swapped
            detail = f"each pixel is one 16-bit word of 5, 6 and 5 bits: {flags} compares those"
            return Finding("bit-depth", detail, {"depths": [5, 6, 5], "order": order})
    return None


def _plane(expected: np.ndarray, actual: np.ndarray) -> str:
    """Which part of the expected picture a single plane is."""
    rgb, plane = sample(expected), sample(actual)
    parts = {f"{name} channel alone": rgb[..., index] for index, name in enumerate(CHANNELS)}
    if min(rgb.shape[:2]) > 1:
        parts |= {
            f"{pattern} mosaic, not demosaicked": mosaic(rgb, pattern) for pattern in PATTERNS
        }
    left, name = min((share_wrong(part[..., None], plane, 0), name) for name, part in parts.items())
    return f": it is the expected picture's {name}" if left <= MOST_LEFT else ""


def _crop(expected: np.ndarray, actual: np.ndarray) -> tuple[str, dict[str, Any]] | None:
    """Words and particulars, if one picture is a part of the other."""
    exact = _find(actual, expected)
    if offset := exact or locate(actual, expected, _MOST_CROPPED // 2):
        text = f"it is the expected picture cropped at (x, y) = {offset}"
        text += "" if exact else ", and its values differ too"
        if min(offset) > 0:
            text += ": the design leaves out its border"
        crop = "{}x{}+{}+{}".format(*actual.shape[1::-1], *offset)
        return text, {"offset": list(offset), "crop": crop}
    if offset := _find(expected, actual):
        text = f"the expected picture lies within it at (x, y) = {offset}"
        return text, {"offset": [-offset[0], -offset[1]]}
    return None


def _find(part: np.ndarray, whole: np.ndarray) -> tuple[int, int] | None:
    """The one place where `part` lies in a slightly larger `whole`, if there is just one."""
    spare = (min(whole.shape[axis] - part.shape[axis], _MOST_CROPPED) for axis in (0, 1))
    height, width = part.shape[:2]
    margin = min(4, height // 4, width // 4)
    rows = np.unique(np.linspace(margin, height - 1 - margin, 8).astype(int))
    probe = part[rows, margin : width - margin].astype(np.int32)
    places = [
        (x, y)
        for y, x in product(*(range(most + 1) for most in spare))
        if share_wrong(probe, whole[rows + y, x + margin : x + width - margin], 1) < 0.01
    ]
    return places[0] if len(places) == 1 else None
