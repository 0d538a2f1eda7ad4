"""The cores that `make bench` places and routes, each as flags of `bayerstream synth`."""

import argparse
import math
import statistics
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bayerstream import boards
from bayerstream.cli.flags import core as core_flags
from bayerstream.golden import ALGORITHMS
from bayerstream.hdl import CoreConfig, Demosaic

SEEDS = (1, 2, 3)
ECP5 = "ecp5-25f"
METHODS = [*ALGORITHMS, "adaptive --lite"]

# A mode's width, and its pixel clock in MHz with the blanking of CTA-861.
VIDEO_MODES = {
    "480p60": (640, 25.175),
    "720p60": (1280, 74.25),
    "1080p30": (1920, 74.25),
    "1080p60": (1920, 148.5),
    "4K30": (3840, 297),
    "4K60": (3840, 594),
    "8K30": (7680, 1188),
}


@dataclass(frozen=True)
class Case:
    """`flags` begin with the value of `-a`."""

    flags: str
    device: str = ECP5
    seeds: tuple[int, ...] = (1,)

    @cached_property
    def config(self) -> CoreConfig:
        parser = argparse.ArgumentParser()
        core_flags.add_core_flags(parser, constants=True)
        return core_flags.config_from(parser.parse_args(["-a", *self.flags.split()]), self.device)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Case, (self.flags, self.device, self.seeds)


class Limit(NamedTuple):
    """The most of each resource, and the least Fmax."""

    luts: float = math.inf
    ffs: float = math.inf
    brams: float = math.inf
    mhz: float = 0


@dataclass(frozen=True)
class Figures:
    """A report for each seed, or none where the core does not fit."""

    case: Case
    latency: int
    reports: tuple[boards.Report, ...] = ()
    estimated_blocks: tuple[int, int] | None = None

    @property
    def problems(self) -> list[str]:
        """What the page says of every row, where it does not hold for this one."""
        report, clock, found = self.reports[0], self.case.config.clock, []
        if self.estimated_blocks != (report.brams, report.dsps):
            found.append(f"the estimate of RAMs and DSPs was {self.estimated_blocks}")
        limit = LIMITS.get(self.case, Limit())
        for name in ("luts", "ffs", "brams"):
            if getattr(report, name) > getattr(limit, name):
                found.append(f"it takes {getattr(report, name)} {name}, not {getattr(limit, name)}")
        if self.fmax_mhz < max(clock or 0, limit.mhz):
            found.append(f"it reaches only {self.fmax_mhz} MHz")
        return [f"{self.case.flags} on the {self.case.device}: {problem}" for problem in found]

    @property
    def fmax_mhz(self) -> float:
        return statistics.median(report.fmax_mhz for report in self.reports) if self.reports else 0

    def reaches(self, mode: str) -> bool:
        (width, rate), config = VIDEO_MODES[mode], self.case.config
        return width <= config.max_width and rate <= self.fmax_mhz * config.pixels

    @property
    def best_mode(self) -> str | None:
        return next(filter(self.reaches, reversed(VIDEO_MODES)), None)


def measure(case: Case) -> Figures:
    latency = Demosaic(case.config).latency
    estimate = boards.estimate(case.config, case.device)
    if not estimate.fits:
        return Figures(case, latency)
    try:
        reports = [boards.synthesize(case.config, case.device, seed) for seed in case.seeds]
    except boards.DoesNotFit:
        return Figures(case, latency)
    return Figures(case, latency, tuple(reports), (estimate.brams, estimate.dsps))


def _thrice(flags: str, device: str = ECP5) -> Case:
    return Case(flags, device, SEEDS)


_FIXED = "malvar --size 1920x1080 --pattern RGGB"
_4K30, _4K60, _8K30 = (
    f"--pixels {n} --max-width {w}" for n, w in ((2, 3840), (4, 3840), (8, 7680))
)
_CAMERA = "--bits 10 --camera"
_LARGE = "adaptive --bits 12 --camera --denoise 400"

# What these cores must keep to
LIMITS = {
    _thrice(_FIXED): Limit(luts=520, mhz=212),
    _thrice(f"malvar {_8K30} --clock 200"): Limit(luts=3400, mhz=200),
    _thrice("adaptive"): Limit(luts=3100, ffs=6500, brams=27, mhz=211),
    Case(f"{_FIXED} --clock 148.5", "xc7"): Limit(luts=340),
    Case(_LARGE, "ecp5-45f"): Limit(mhz=165),
}

# The page's tables, by the name that each has there.
TABLES = {
    "algorithms": [
        *map(_thrice, METHODS),
        _thrice(_FIXED),
        Case("malvar --ram portable"),
        Case("malvar --bits 12"),
        Case("malvar --bits 16"),
        Case("malvar --levels"),
    ],
    "clocked": [
        _thrice("malvar --clock 148.5"),
        Case("adaptive --lite --clock 148.5"),
        _thrice("adaptive --clock 148.5"),
        Case(f"malvar {_4K60} --clock 148.5"),
        Case(f"adaptive {_4K30} --clock 148.5"),
        _thrice(f"adaptive {_4K60} --clock 148.5"),
        _thrice(f"malvar {_8K30} --clock 200"),
    ],
    "camera": [
        _thrice(f"malvar {_CAMERA} --clock 148.5"),
        Case(f"malvar {_CAMERA} --shading --clock 148.5"),
        Case(f"malvar {_CAMERA} --sharpen 1 --clock 148.5"),
        _thrice(f"malvar {_CAMERA} --scale 1280x720 --clock 148.5"),
        _thrice(f"malvar {_CAMERA} --sharpen 1 --scale 1280x720 --out-format yuv422 --clock 148.5"),
        _thrice("adaptive --bits 12 --camera --clock 148.5"),
        _thrice(f"malvar {_CAMERA} {_4K30} --clock 148.5"),
        Case(f"malvar {_CAMERA} --window 1280x720 --auto-levels --clock 148.5"),
        Case(f"malvar {_CAMERA} --out-format yuv422 --clock 148.5"),
        Case(f"none {_CAMERA} --clock 148.5"),
        Case(_LARGE, "ecp5-45f"),
        Case("adaptive --denoise 400 --clock 148.5"),
        _thrice("adaptive --refine --clock 148.5"),
        Case("adaptive --refine --clock 148.5", "ecp5-45f"),
        Case("adaptive --bits 12 --camera --refine --clock 148.5", "ecp5-45f"),
    ],
    "small": [
        Case("malvar", "up5k"),
        _thrice("adaptive --lite --max-width 1280 --clock 30", "up5k"),
        Case(f"malvar {_CAMERA} --core-bits 8 --max-width 640 --clock 30", "up5k"),
        Case("malvar", "hx8k"),
        Case(_FIXED, "hx8k"),
        _thrice("malvar --clock 74.25", "hx8k"),
        _thrice(f"malvar {_4K30}", "hx8k"),
        Case("adaptive --lite --max-width 1280 --clock 74.25", "hx8k"),
        _thrice("malvar", "gw1nr-9"),
        Case("adaptive --lite --clock 74.25", "gw1nr-9"),
        Case("adaptive --max-width 1280 --clock 74.25", "gw1nr-9"),
        _thrice("malvar", "gw2a-18"),
        Case("adaptive --clock 148.5", "gw2a-18"),
        Case(f"{_FIXED} --clock 148.5", "xc7"),
    ],
}

# The plot of area against clock has these too.
SWEPT = {
    name: [Case(f"{name} --clock {mhz}") for mhz in (25, 74.25)] for name in ("malvar", "adaptive")
}
