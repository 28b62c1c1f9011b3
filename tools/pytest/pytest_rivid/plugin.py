# SPDX-License-Identifier: GPL-2.0
"""The fixtures."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

from .camera import Camera
from .rividctl import Option, RividError

_numbers = itertools.count()


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "rivid(**options): the options of `rividctl add` for the fixture rivid_camera"
    )


@pytest.fixture
def make_rivid_camera() -> Iterator[Callable[..., Camera]]:
    """Makes cameras with the options of `rividctl add`, and removes them after the test."""
    with ExitStack() as made:

        def make(**options: Option) -> Camera:
            # The process ID keeps the workers of pytest-xdist apart.
            camera = Camera.add(f"t{os.getpid()}-{next(_numbers)}", **options)
            made.callback(camera.remove)
            return camera

        yield make


@pytest.fixture
def rivid_camera(
    request: pytest.FixtureRequest, make_rivid_camera: Callable[..., Camera]
) -> Camera:
    """A fresh camera. `@pytest.mark.rivid(like="webcam-1080p")` says what kind."""
    options: dict[str, Option] = {}
    # The marker nearest to the test has the last word.
    for marker in reversed(list(request.node.iter_markers("rivid"))):
        options.update(marker.kwargs)
    try:
        return make_rivid_camera(**options)
    except RividError as error:
        problem = str(error)
        if error.kind == "permission" or (error.kind == "missing" and not _has_rivid()):
            problem += "\nOr run the tests in a guest: rividctl run -- pytest"
    pytest.fail(problem, pytrace=False)


def _has_rivid() -> bool:
    return os.path.exists("/sys/module/rivid")
