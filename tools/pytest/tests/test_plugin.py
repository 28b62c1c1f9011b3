# SPDX-License-Identifier: GPL-2.0
"""Tests of the plugin. tools/guest/tests/run.rs installs it, and runs these in a guest."""

import errno
import os
from pathlib import Path

import pytest

from pytest_rivid import RividError, rividctl


def cameras():
    return [it["name"] for it in rividctl.run("list")]


@pytest.fixture(autouse=True)
def nothing_is_left():
    before = cameras()
    yield
    assert cameras() == before


def test_a_camera_is_fresh_and_has_its_link(rivid_camera):
    link = Path(f"/dev/v4l/by-id/rivid-{rivid_camera.name}-capture0")
    assert str(link.resolve()) == rivid_camera.device
    assert rivid_camera.fault()["faults"] == []


def test_verify_finds_a_dropped_frame(rivid_camera):
    rivid_camera.clock("free")
    assert rivid_camera.verify(frames=5)["ok"]
    rivid_camera.fault("drop", at=2)
    report = rivid_camera.verify(frames=5)
    assert (report["ok"], report["ranges"]["dropped"]) == (False, [[2, 2]])


def test_each_step_brings_one_frame(rivid_camera):
    rivid_camera.clock("manual")
    with open(os.open(rivid_camera.device, os.O_RDONLY | os.O_NONBLOCK), "rb", 0) as node:
        assert node.read(1 << 24) is None
        rivid_camera.step(2)
        assert [bool(node.read(1 << 24)) for _ in range(3)] == [True, True, False]


def test_a_fault_reaches_the_program(rivid_camera):
    rivid_camera.fault("read-error", rate="100%")
    with open(rivid_camera.device, "rb", 0) as node, pytest.raises(OSError) as raised:
        node.read(1 << 24)
    assert raised.value.errno == errno.EIO


@pytest.mark.rivid(like="thermal", label="-a label")
def test_a_marker_describes_the_camera(rivid_camera):
    def formats(source):
        return rividctl.run("describe", source)["format"]

    assert formats(rivid_camera.device) == formats("thermal")
    assert rividctl.run("describe", rivid_camera.device)["card"] == "-a label"


def test_a_picture_is_fed(make_rivid_camera, tmp_path):
    picture = tmp_path / "two words.y4m"
    picture.write_bytes(b"YUV4MPEG2 W64 H64 F30:1 Cmono\nFRAME\n" + bytes([99]) * 4096)
    webcam = make_rivid_camera(profile="webcam")
    with webcam.feeding(picture, loop=True), open(webcam.device, "rb", 0) as node:
        assert node.read(1 << 24) == bytes([99]) * 4096
    assert webcam.feed(picture)["frames"] == 1


def test_failures_say_what_is_wrong(rivid_camera):
    for kind, text, call in [
        ("usage", "manual clock", rivid_camera.step),
        ("usage", "--colour", lambda: rivid_camera.verify(colour=1)),
        ("missing", "nowhere.png", rivid_camera.feeding("nowhere.png").__enter__),
    ]:
        with pytest.raises(RividError, match=text) as raised:
            call()
        assert raised.value.kind == kind
    rivid_camera.remove()
