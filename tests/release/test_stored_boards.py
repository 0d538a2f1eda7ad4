"""Boards of earlier releases, played from their transcripts, answer today's host."""

import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from bayerstream import boards, frames
from bayerstream.boards import live
from bayerstream.boards.link import protocol
from bayerstream.boards.link.core import BoardCore
from bayerstream.boards.link.protocol import Command
from bayerstream.golden import InputError
from support.serial_port import port_that

FOLDER = Path(__file__).with_name("0aac88e")


@contextmanager
def replayed(name):
    """The board answers only what it was asked then, so the host must write the same bytes."""
    (file,) = FOLDER.parent.glob(f"*/link-{name}.json")
    pinned = json.loads(file.read_bytes())
    wire = [[protocol.unwrap(bytes.fromhex(x)[1:-1]) for x in pair] for pair in pinned["wire"]]

    def answer(packet):
        command, sequence, *arguments = protocol.unwrap(packet)
        for place, (request, reply) in enumerate(wire):
            if request[0] == command and request[2:] == bytes(arguments):
                del wire[: place + (command != Command.HELLO)]
                return protocol.wrap(bytes([reply[0], sequence]) + reply[2:])
        return b""

    with port_that(answer) as port:
        yield port, pinned


def picture_of(pinned):
    return np.frombuffer(bytes.fromhex(pinned["picture"]), "<u2").reshape(pinned["shape"])


@pytest.mark.parametrize("name", ["camera", "stage", "statistics", "yuv422"])
def test_the_picture_comes_back(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    with replayed(name) as (port, pinned), boards.Connection(port, timeout=120) as board:
        picture = board.demosaic(pinned["mosaic"], pattern=pinned["pattern"], **pinned["asked"])
    np.testing.assert_array_equal(picture, picture_of(pinned))
    assert json.loads(json.dumps(board.readings)) == pinned["readings"]


def test_a_users_stage_gets_its_verdict(cli):
    with replayed("stage") as (port, pinned):
        frames.write("in.png", np.array(pinned["mosaic"]), 8, pattern=pinned["pattern"])
        stage = f"{FOLDER / 'lift.py'}:lift"
        result = cli(
            "board", "in.png", "--port", port, "--timeout", 120, "--before", stage, "--json"
        )
    assert (result.status, result.json["mismatches"]) == (0, 0)


def test_a_live_camera_gives_its_frame_and_picture():
    with replayed("live") as (port, pinned), boards.Connection(port, timeout=120) as board:
        camera = live.LiveCamera(board)
        assert camera.status() == pinned["status"]
        seen = camera.capture()
    np.testing.assert_array_equal(seen.picture, picture_of(pinned))
    assert seen.frame.mosaic.tobytes().hex() == pinned["mosaic"]
    assert json.loads(json.dumps([seen.settings, seen.readings])) == [
        pinned["settings"],
        pinned["readings"],
    ]
    if BoardCore(board.identity).outdated:
        with pytest.raises(InputError, match="build it again"):
            assert seen.exact
    else:
        assert seen.exact
