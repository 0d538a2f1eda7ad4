"""Routers and placers that miss their clock or never end, as stand-ins for nextpnr."""

import json
import os

import pytest

from bayerstream import boards
from bayerstream.boards.build import flow
from bayerstream.toolchain import programs
from support.stand_ins import stand_in

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")

NEXTPNR = """
case "$*" in
*--version*) echo stand-in; exit;;
*router2*) echo "ERROR: the second router ran"; exit 1;;
esac
for n in $(seq 60); do
    echo "Info:  ${n}000 |  1398  2596 | 1000     0 |      %s|  0.26  3.70|"
done > nextpnr.log
%s
"""


@pytest.mark.parametrize(
    ("arcs_left", "then", "which"),
    [
        ("8572", "exec sleep 600", "second"),
        ("$((9000 - n))", 'sleep 1.5; echo "ERROR: the first router ran"; exit 1', "first"),
    ],
)
def test_only_a_router_that_gets_nowhere_is_replaced(arcs_left, then, which, tmp_path, monkeypatch):
    nextpnr = stand_in(tmp_path / "nextpnr", NEXTPNR % (arcs_left, then))
    monkeypatch.setenv("NEXTPNR_ICE40", str(nextpnr))
    monkeypatch.setenv("BAYERSTREAM_CACHE", str(tmp_path / "cache"))
    for name in (flow.NETLIST, "yosys.log"):
        (tmp_path / name).write_text("{}")
    with pytest.raises(programs.ToolError, match=f"the {which} router ran"):
        flow.place_and_route(tmp_path, boards.DEVICES["hx8k"], 1, [])


PLACERS = """
case "$*" in
*--version*) echo stand-in; exit;;
*"--placer static"*) %s;;
*) %s;;
esac
"""


def reaches(mhz):
    report = {"fmax": {"clk": {"achieved": mhz, "constraint": 150}}, "critical_paths": []}
    return f"echo '{json.dumps(report)}' > report.json"


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        (140, reaches(180), 180),
        (140, reaches(130), 140),
        (140, "exit 1", 140),
        (140, "echo 'Info: iter=10000 steplen=1' > nextpnr.log; exec sleep 600", 140),
        (150, reaches(180), 150),
        (100, reaches(180), 100),
    ],
    ids=["faster", "slower", "fails", "never ends", "met", "hopeless"],
)
def test_only_a_near_miss_is_placed_again(first, second, kept, tmp_path, monkeypatch):
    nextpnr = stand_in(tmp_path / "nextpnr", PLACERS % (second, reaches(first)))
    monkeypatch.setenv("NEXTPNR_ECP5", str(nextpnr))
    monkeypatch.setenv("BAYERSTREAM_CACHE", str(tmp_path / "cache"))
    (tmp_path / flow.NETLIST).write_text('{"modules": {"top": {"cells": {}}}}')
    (tmp_path / "yosys.log").touch()
    device = boards.DEVICES["ecp5-25f"]
    (clock,) = flow.clocks(flow.place_and_route(tmp_path, device, 1, []), device)
    assert clock.routed_mhz == kept
