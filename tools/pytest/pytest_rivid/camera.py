# SPDX-License-Identifier: GPL-2.0
"""One camera. Each method is a command of rividctl, whose options are its keywords."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from . import rividctl
from .rividctl import Argument, Option, RividError


@dataclass(frozen=True)
class Camera:
    """A camera that is there. `captures` and `output` are the paths of its nodes."""

    name: str
    captures: tuple[str, ...]
    output: str | None

    @classmethod
    def add(cls, name: str, **options: Option) -> Camera:
        """Makes one, as `rividctl add` does."""
        made = rividctl.run("add", name, **options)
        return cls(made["name"], tuple(made["captures"]), made["output"])

    @property
    def device(self) -> str:
        """The first capture node, such as /dev/video2, for the program under test to open."""
        return self.captures[0]

    def remove(self) -> None:
        """Unplugs it, even if it is in use. It is no error if it has gone already."""
        try:
            rividctl.run("remove", self.name)
        except RividError as error:
            if error.kind != "missing":
                raise

    def clock(self, mode: Literal["timer", "manual", "free"]) -> None:
        """Chooses when frames come: in real time, at each `step`, or as fast as they are taken."""
        rividctl.run("clock", self.name, mode)

    def step(self, count: int = 1) -> None:
        """Lets frame intervals pass on the manual clock."""
        rividctl.run("step", self.name, count)

    def fault(self, fault: str | None = None, **options: Option) -> dict[str, Any]:
        """Sets, clears or lists faults: `fault("drop", at=3)`, `fault(clear=True)`."""
        named = [] if fault is None else [fault]
        return dict(rividctl.run("fault", self.name, *named, **options))

    def feed(self, file: Argument, **options: Option) -> dict[str, Any]:
        """Sends a video to its end. A still picture has no end, so give it `frames`."""
        return dict(rividctl.run("feed", self.name, file, **options))

    @contextmanager
    def feeding(self, file: Argument, **options: Option) -> Iterator[None]:
        """Sends a picture or a video during a `with` block, which begins once it is shown."""
        with rividctl.start("feed", [self.name, file], options) as process:
            try:
                while process.poll() is None and not self._shows_a_producer():
                    time.sleep(0.01)
                if not process.poll():
                    yield
                if process.poll():
                    rividctl.finish(process)
            finally:
                process.kill()

    def verify(self, source: Argument | None = None, **options: Option) -> dict[str, Any]:
        """Checks the stamps of its frames, or of a recording. Assert "ok" of the result."""
        return dict(rividctl.run("verify", self.name if source is None else source, **options))

    def _shows_a_producer(self) -> bool:
        cameras = rividctl.run("list")
        return any(it["name"] == self.name and it.get("showing") == "producer" for it in cameras)
