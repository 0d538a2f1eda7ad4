"""Each cause, on several pictures and algorithms; and faults that must get no cause."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from bayerstream import frames, golden
from bayerstream.golden import PATTERNS
from bayerstream.sim import compare
from support.data import reference
from support.files import noise


@cache
def scene(name):
    if name == "chart":
        return frames.chart(120, 80)
    if name == "noise":
        return noise(41, 33, channels=3)
    if name == "clouds":
        smooth = gaussian_filter(noise(96, 64, channels=3).astype(float), (3, 3, 0))
        return np.rint(255 * (smooth - smooth.min()) / np.ptp(smooth)).astype(np.uint8)
    return frames.read_photo(reference(name)).samples[250:346, 200:328]


@pytest.fixture(params=["chart", "noise", "clouds", "kodak/kodim19.png", "mcmaster/01.png"])
def rgb(request):
    return scene(request.param)


@pytest.fixture
def good(rgb):
    return golden.demosaic(golden.mosaic(rgb)).astype(int)


def verdict(expected, actual, **arguments):
    result = compare(expected, actual, **arguments)
    return result.cause, result.particulars


@pytest.mark.parametrize("order", list(permutations(range(3)))[1:])
def test_channel_order(good, order):
    name = "".join("RGB"[channel] for channel in order)
    assert verdict(good, good[..., order]) == ("channel-order", {"order": name})


@pytest.mark.parametrize("algorithm", ["bilinear", "malvar", "cubic"])
@pytest.mark.parametrize("border", [0, 9])
def test_pattern(rgb, algorithm, border):
    for right, used in permutations(PATTERNS, 2):
        mosaic = golden.mosaic(rgb, right)
        expected, actual = (golden.demosaic(mosaic, algorithm, pattern=p) for p in (right, used))
        found = verdict(expected, actual, ignore_border=border)
        if np.array_equal(expected, actual[..., ::-1]):
            assert found == ("channel-order", {"order": "BGR"})
        else:
            assert found == ("pattern", {"expected_pattern": right, "actual_pattern": used})


def test_colours_in_a_design_with_another_algorithm(rgb, good):
    mosaic = golden.mosaic(rgb)
    assert verdict(good, golden.demosaic(mosaic, "scharr", pattern="GRBG"))[0] == "pattern"
    swapped = golden.demosaic(mosaic, "bilinear")[..., [1, 2, 0]]
    assert verdict(good, swapped) == ("channel-order", {"order": "GBR"})


@pytest.mark.parametrize(("dx", "dy"), [(1, 0), (0, -1), (2, 2), (-3, 1), (11, 0)])
def test_shift(good, dx, dy):
    moved = np.roll(good, (dy, dx), (0, 1))
    moved[: max(dy, 0)] = moved[:, : max(dx, 0)] = 0
    assert verdict(good, moved) == ("shift", {"dx": dx, "dy": dy})


def test_a_stream_that_is_late(rgb, good):
    late = np.roll(good.reshape(-1, 3), 3, axis=0).reshape(good.shape)
    assert verdict(good, late) == ("shift", {"dx": 3, "dy": 0})
    slipped = golden.demosaic(np.roll(golden.mosaic(rgb), 1, axis=1))
    assert verdict(good, slipped) == ("shift", {"dx": 1, "dy": 0})


@pytest.mark.parametrize("width", [1, 2, 5])
def test_border(good, width):
    inner = np.s_[width:-width, width:-width]
    actual = np.zeros_like(good)
    actual[inner] = good[inner]
    sides = ["top", "bottom", "left", "right"]
    assert verdict(good, actual) == ("border", {"width": width, "sides": sides})
    assert verdict(good, actual, ignore_border=width - 1)[1]["width"] == width
    assert compare(good, actual, ignore_border=width).matches
    assert verdict(good, actual ^ 1)[1]["width"] == width
    actual = good.copy()
    actual[-width:] = 0
    assert verdict(good, actual) == ("border", {"width": width, "sides": ["bottom"]})


def test_a_border_that_is_replicated_and_not_mirrored(rgb, good):
    replicated = golden.demosaic(np.pad(golden.mosaic(rgb), 2, "edge"))[2:-2, 2:-2]
    assert verdict(good, replicated)[1]["width"] == 2


def test_rounding(rgb, good):
    truncated = golden.demosaic(golden.mosaic(rgb).astype(np.uint16) << 4, bits=12) >> 4
    assert verdict(good, truncated) == ("rounding", {"direction": "down", "largest": 1})
    assert verdict(truncated, good) == ("rounding", {"direction": "up", "largest": 1})


def test_rounding_after_the_lowest_input_bit_is_dropped(rgb):
    mosaic = golden.mosaic(rgb).astype(np.uint16)
    actual = golden.demosaic((mosaic & 254) << 4, "bilinear", bits=12) >> 4
    cause, particulars = verdict(golden.demosaic(mosaic, "bilinear", bits=8), actual)
    assert (cause, particulars["direction"]) == ("rounding", "down")


@pytest.mark.parametrize(
    ("fault", "particulars"),
    [
        (lambda p: p << 2, {"shift": 2}),
        (lambda p: p * 257, {"shift": 8}),
        (lambda p: np.rint(p * 4095 / 255).astype(int), {"shift": 4}),
        (lambda p: p >> 2, {"shift": -2}),
        (lambda p: p & ~1, {"lost_low_bits": 1}),
        (lambda p: p & ~15, {"lost_low_bits": 4}),
        (lambda p: p & 127, {"bits": 7}),
        (lambda p: np.minimum(p, 127), {"bits": 7}),
    ],
)
def test_bit_depth(good, fault, particulars):
    assert verdict(good, fault(good)) == ("bit-depth", particulars)


def test_size(good):
    height, width = good.shape[:2]
    cause, particulars = verdict(good, good[2:-2, 1:-3])
    assert (cause, particulars["offset"]) == ("size", [1, 2])
    assert particulars["actual_size"] == [width - 4, height - 4]
    assert verdict(good[2:-2, 1:-3], good)[1]["offset"] == [-1, -2]
    assert "swapped" in compare(good, good.reshape(width, height, 3)).detail
    assert "one channel" in compare(good, good[..., 0]).detail
    longer = np.pad(good, ((0, 0), (0, 2), (0, 0))).ravel()[: good.size].reshape(good.shape)
    assert verdict(good, longer) == ("size", {"line_length": width + 2})


@pytest.mark.parametrize(("algorithm", "dx", "dy"), [("bilinear", 2, 3), ("cubic", -4, 0)])
def test_a_shift_under_another_algorithm(rgb, good, algorithm, dx, dy):
    moved = np.roll(golden.demosaic(golden.mosaic(rgb), algorithm), (dy, dx), (0, 1))
    assert verdict(good, moved) == ("shift", {"dx": dx, "dy": dy})


@pytest.mark.parametrize("algorithm", ["malvar", "bilinear"])
def test_a_design_that_crops_its_border(rgb, good, algorithm):
    inner = golden.demosaic(golden.mosaic(rgb), algorithm)[2:-2, 2:-2]
    for actual in (inner, inner.reshape(1, -1, 3)):
        result = compare(good, actual)
        assert result.particulars["crop"] == f"{inner.shape[1]}x{inner.shape[0]}+2+2"
        assert "leaves out its border" in result.detail


@pytest.mark.parametrize("name", ["chart", "noise"])
def test_a_missing_clamp(name):
    mosaic = golden.mosaic(scene(name))
    # Malvar's filters keep an offset, so this is their result with no clamp.
    wrapped = golden.demosaic(mosaic.astype(np.uint16) + 1024, bits=12) & 255
    assert verdict(golden.demosaic(mosaic), wrapped) == ("bit-depth", {"unclamped": [0, 255]})


def blot(picture, y, x, side):
    picture = picture.copy()
    picture[y : y + side, x : x + side] ^= 128
    return picture


@pytest.mark.parametrize(
    "fault",
    [
        lambda p, rng: rng.integers(0, 256, p.shape),
        lambda p, rng: p + rng.integers(-2, 3, p.shape),
        lambda p, rng: p + rng.normal(0, 3, p.shape),
        lambda p, rng: p + rng.normal(0, 40, p.shape),
        lambda p, rng: np.where(rng.random(p.shape) < 0.01, 255 - p, p),
        lambda p, rng: blot(p, 0, 7, 1),
        lambda p, rng: blot(p, 0, 0, 5),
        lambda p, rng: blot(p, 12, 12, 6),
        lambda p, rng: p * (1.4, 1, 0.7),
        lambda p, rng: p[..., [1, 1, 1]],
        lambda p, rng: 255 - p,
        lambda p, rng: 0 * p,
    ],
)
def test_noise_and_other_faults_get_no_cause(good, fault):
    actual = fault(good, np.random.default_rng(1)).clip(0, 255).round().astype(int)
    assert verdict(good, actual) == ("unknown", {})


def test_what_is_certain_is_still_said(rgb, good):
    for actual, words in (
        (good[::-1], "upside down"),
        (0 * good, "every actual pixel is 0 0 0"),
        (blot(good, 12, 20, 3), "x = 20 to 22, y = 12 to 14"),
        (
            golden.demosaic(golden.mosaic(rgb), "nearest"),
            "like malvar; the actual picture looks like nearest",
        ),
    ):
        result = compare(good, actual)
        assert result.cause == "unknown" and words in result.detail
