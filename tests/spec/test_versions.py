"""A stage's arithmetic changes only with its version, or stored boards would be judged wrongly."""

import hashlib

import numpy as np
import pytest

from bayerstream.golden import ALGORITHMS
from bayerstream.golden.stages.catalogue import model_of
from bayerstream.spec.recipe import Recipe
from bayerstream.spec.stages.catalogue import STAGES
from bayerstream.spec.stages.protocols import Context

WIDTH, HEIGHT = 96, 128
EVERY = {"camera": True, "denoise": 400, "refine": True, "auto_levels": True, "window": "32x16"}
EVERY |= {"sharpen": 1, "scale": "16x16", "out_format": "yuv422"}
# A new digest needs a new version of the stage.
PINNED = {
    "window": (1, "1abf0b92"),
    "levels": (1, "a09c1a42"),
    "knees": (1, "e7316eb4"),
    "shading": (1, "5ce958d8"),
    "statistics": (1, "40be5ef1"),
    "auto": (2, "afffa64f"),
    "compand": (1, "0d54f56b"),
    "defects": (2, "aebdd172"),
    "denoise": (1, "e9c88c5b"),
    "demosaic": (1, "49a8350b"),
    "refine": (1, "1636bdf7"),
    "colour_denoise": (1, "a6b4afc8"),
    "expand": (1, "5821b3a6"),
    "matrix": (1, "99e4ea44"),
    "tone": (1, "46136073"),
    "sharpen": (1, "8ae2f2fa"),
    "scale": (1, "cfae6d4c"),
    "format": (1, "81dede63"),
    "nearest": (1, "ccb13bb4"),
    "bilinear": (1, "a0d37c08"),
    "malvar": (1, "5f144fbd"),
    "cubic": (1, "126d05ab"),
    "scharr": (1, "bf9df8be"),
    "spline": (1, "4691e9e3"),
    "color-difference": (1, "af599772"),
    "adaptive": (1, "84fe5844"),
}


def steps():
    every = {step.name: step for step in Recipe.of("adaptive", **EVERY).chain(10).steps}
    sensor = Recipe.of("none", knees="99:99,1023:4000", shading=True).chain(10)
    every |= {name: sensor.step(name) for name in ("knees", "shading")}
    return every | {name: Recipe.of(name).chain(10).step("demosaic") for name in ALGORITHMS}


def digest(step):
    """Of noise of every strength, on black and on grey, with bad pixels alone and in pairs."""
    random, top = np.random.RandomState(0), (1 << step.given.bits) - 1
    picture = random.randint(0, top + 1, step.given.shape(HEIGHT, WIDTH))
    for band, rows in enumerate(np.split(picture, 16)):
        rows >>= band // 2
        rows += band % 2 * top // 8
    chance = random.randint(0, 16, picture.shape)
    picture = np.select([chance == 0, chance == 1], [0, top], picture.clip(0, top))
    values = {name: setting.default for name, setting in step.settings.items()}
    values |= step.stage.test_values(step.given, WIDTH, HEIGHT)
    values |= {"ceiling": 4000} if "ceiling" in step.stage.borrows else {}
    model, arguments = model_of(step.stage), (picture, Context(step.given, "GRBG"))
    output = model.apply(*arguments, **values).astype("<u2").tobytes()
    readings = repr(sorted(model.measure(*arguments, **values).items())).encode()
    return hashlib.sha256(output + readings).hexdigest()[:8]


def test_every_stage_is_pinned():
    assert {stage.name for stage in STAGES} <= steps().keys() == PINNED.keys()


@pytest.mark.parametrize("name", PINNED)
def test_the_arithmetic_is_that_of_its_version(name):
    step = steps()[name]
    assert (step.stage.version, digest(step)) == PINNED[name]
