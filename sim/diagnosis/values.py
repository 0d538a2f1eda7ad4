"""Faults in the arithmetic: samples at another scale, with a stuck bit, or rounded another way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayerstream.spec.limits import MAX_BITS, MIN_BITS
from bayerstream.spec.notes import counted

from .colour import shared_pattern
from .evidence import CHANNELS, Finding, Pair, explains, share_wrong

# Fewer levels than this could be any picture's top bits.
_LEAST_PEAK = 7
# Among fewer samples a bit can be constant by chance, and more bits are another kind of fault.
_LEAST_SAMPLES, _MOST_STUCK = 24, 6


def bit_depth(pair: Pair) -> Finding | None:
    expected, actual = pair.samples
    if not np.ptp(actual) or not np.ptp(expected):
        return None
    before, pixels = share_wrong(expected, actual, pair.tolerance), expected[..., 0].size
    for model, detail, particulars in _damaged_words(expected, actual):
        if explains(before, share_wrong(model, actual, 0), pixels):
            return Finding("bit-depth", detail, particulars)
    return _rescaled(pair) or _cut_for_a_display(pair)


def missing_clamp(pair: Pair) -> Finding | None:
    """Only samples that the reference clamps to black or white are wrong, and by far."""
    expected, actual = pair.samples
    peak = (1 << max(int(max(expected.max(), actual.max())).bit_length(), MIN_BITS)) - 1
    errors = np.abs(actual - expected)
    clamped = (errors > pair.slack) & ((expected == 0) | (expected == peak))
    if not clamped.any() or np.median(errors[clamped]) <= peak / 2:
        return None
    if not pair.explained(share_wrong(expected, np.where(clamped, expected, actual), pair.slack)):
        return None
    ends = [end for end in (0, peak) if (expected[clamped] == end).any()]
    return Finding(
        "bit-depth",
        f"samples wrap around where the reference clamps them to {' or '.join(map(str, ends))}: "
        "clamp each sum before it is narrowed",
        {"unclamped": ends},
    )


def _cut_for_a_display(pair: Pair) -> Finding | None:
    """RGB565 or RGB555, cut or rounded, and widened again in any way or not at all."""
    expected, actual = pair.samples
    bits = max(int(expected.max()).bit_length(), MIN_BITS)
    for depths in ((5, 5, 5), (5, 6, 5)) if expected.shape[2] == 3 else ():
        lost = bits - np.array(depths)
        fields = actual if (actual.max(axis=(0, 1)) >> depths == 0).all() else actual >> lost
        if share_wrong(expected >> lost, fields, 1) > 0.02:
            continue
        before, kept, after = (
            np.array([len(np.unique(picture[..., channel])) for channel in range(3)])
            for picture in (expected, fields, actual)
        )
        if (after == kept).all() and (before >= 2 * kept).all():
            detail = f"the channels are cut to {'-'.join(map(str, depths))} bits"
            cure = ": --order rgb565 compares only those" if depths[1] == 6 else ""
            return Finding("bit-depth", detail + cure, {"depths": list(depths)})
    return None


def stuck_bit(pair: Pair) -> Finding | None:
    """A few bits never change, in every pixel or in one lane of a beat of several."""
    expected, actual = pair.samples
    before, pixels = share_wrong(expected, actual, pair.tolerance), expected[..., 0].size
    numbered = [f"channel {number}" for number in range(expected.shape[2])]
    names = {1: ["the sample"], 3: CHANNELS}.get(len(numbered), numbered)
    for lanes in (1, 2, 4, 8):
        model, stuck = expected.copy(), []
        for lane, channel in np.ndindex(lanes, len(names)):
            part = np.s_[:, (lane - pair.margin) % lanes :: lanes, channel]
            if actual[part].size < _LEAST_SAMPLES or not np.ptp(actual[part]):
                continue
            ones = int(np.bitwise_and.reduce(actual[part], axis=None))
            constant = ones | ~_any_bits(actual[part])
            bits = _any_bits(actual[part] ^ expected[part]) & constant
            model[part] = expected[part] & ~bits | ones & bits
            stuck += [(lane, channel, n, ones >> n & 1) for n in range(MAX_BITS) if bits >> n & 1]
        left = share_wrong(model, actual, 0)
        if 0 < len(stuck) <= _MOST_STUCK and explains(before, left, pixels):
            places = ", and ".join(
                f"{names[channel]}'s bit {bit} is always {value}"
                + (f" where x mod {lanes} is {lane}" if lanes > 1 else "")
                for lane, channel, bit, value in stuck
            )
            _, channel, bit, value = stuck[0]
            colour = "RGB"[channel] if len(names) == 3 else None
            detail = f"{places}: look for a wire that is not connected, or tied off"
            return Finding("stuck-bit", detail, {"channel": colour, "bit": bit, "value": value})
    return None


def _any_bits(samples: np.ndarray) -> int:
    return int(np.bitwise_or.reduce(samples, axis=None))


def _damaged_words(
    expected: np.ndarray, actual: np.ndarray
) -> Iterator[tuple[np.ndarray, str, dict[str, int]]]:
    used = _any_bits(actual)
    low, top = (used & -used).bit_length() - 1, used.bit_length()
    if low > 0 and used >> low >= _LEAST_PEAK:
        detail = f"every sample has lost its low {counted(low, 'bit')}: a bus is too narrow"
        yield expected >> low << low, detail, {"lost_low_bits": low}
        nearest = np.minimum((expected + (1 << low - 1)) >> low << low, actual.max())
        yield nearest, f"samples are rounded to multiples of {1 << low}", {"lost_low_bits": low}
    if 4 <= top < int(expected.max()).bit_length():
        peak = (1 << top) - 1
        yield expected & peak, f"only the low {top} bits of every sample are kept", {"bits": top}
        yield np.minimum(expected, peak), f"samples are clipped to {top} bits", {"bits": top}
    if top > MIN_BITS:
        swapped = (expected >> 8) | (expected & 0xFF) << 8
        yield swapped, "the two bytes of every sample are swapped (--big-endian)", {}


def _rescaled(pair: Pair) -> Finding | None:
    """One picture is the other shifted left, or stretched to the full scale of a greater depth."""
    expected, actual = pair.samples
    if min(expected.mean(), actual.mean()) <= 0:
        return None
    steps = round(float(np.log2(actual.mean() / expected.mean())))
    coarse, fine = (expected, actual) if steps > 0 else (actual, expected)
    if not steps or coarse.max() < _LEAST_PEAK:
        return None
    depths = range(MIN_BITS, MAX_BITS + 1 - abs(steps))
    scales = [1 << abs(steps), *(((1 << n + abs(steps)) - 1) / ((1 << n) - 1) for n in depths)]
    if not any(pair.explained(share_wrong(coarse, fine / scale, pair.slack)) for scale in scales):
        return None
    size, bits = ("large", "more") if steps > 0 else ("small", "fewer")
    return Finding(
        "bit-depth",
        f"the actual samples are {1 << abs(steps)} times too {size}, as with "
        f"{abs(steps)} {bits} bit{'s' * (abs(steps) > 1)}: check the depth and the alignment",
        {"shift": steps},
    )


def rounding(pair: Pair) -> Finding | None:
    largest = int(pair.errors.max())
    # Two roundings in a row can be off by 2, but so can faint noise, which spares no sample.
    # A design that drops its input's lowest bit is off by 1 in the measured samples.
    if largest > 2 or (largest == 2 and not shared_pattern(replace(pair, tolerance=pair.slack))):
        return None
    height, width = pair.expected.shape[:2]
    inner = np.s_[pair.border : height - pair.border, pair.border : width - pair.border]
    expected, actual = pair.expected[inner], pair.actual[inner]
    below, above = bool((actual < expected).any()), bool((actual > expected).any())
    direction, words = {
        (True, False): ("down", "always too low: the design truncates where the reference rounds"),
        (False, True): ("up", "always too high: the design rounds up where the reference does not"),
        (True, True): ("both", "in both directions: the design rounds at other steps"),
    }[below, above]
    return Finding(
        "rounding",
        f"samples are off by at most {largest}, {words}; --tolerance {largest} accepts that",
        {"direction": direction, "largest": largest},
    )
