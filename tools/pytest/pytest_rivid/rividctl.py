# SPDX-License-Identifier: GPL-2.0
"""Calls of `rividctl --json`."""

from __future__ import annotations

import json
import os
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any, Union

Argument = Union[str, int, float, "os.PathLike[str]"]
Option = Union[Argument, bool, None]


class RividError(Exception):
    """A failure of rividctl. `kind` is its word for it, such as "missing" or "busy"."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def _text(value: Argument) -> str:
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def start(
    verb: str, arguments: Sequence[Argument], options: Mapping[str, Option]
) -> subprocess.Popen[str]:
    """Starts a command. `no_wait=True` stands for --no-wait, and `at=3` for --at=3."""
    words = ["rividctl", "--json", verb]
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not False and value is not None:
            words.append(f"{flag}={_text(value)}")
    words += ["--", *map(_text, arguments)]
    pipe = subprocess.PIPE
    try:
        return subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, text=True
        )
    except FileNotFoundError:
        raise RividError("missing", "rividctl is not on the PATH") from None


def finish(process: subprocess.Popen[str]) -> Any:
    """Waits for the result of a command. A check that finds a fault is a result too."""
    with process:
        try:
            output, errors = process.communicate()
        finally:
            process.kill()
    if process.returncode in (0, 1) and output:
        return json.loads(output)
    try:
        error = json.loads(errors.splitlines()[-1])
    except (IndexError, ValueError):
        # Arguments that can't be parsed are reported as text.
        kind = "usage" if process.returncode == 2 else "other"
        raise RividError(kind, errors.strip() or f"status {process.returncode}") from None
    raise RividError(error["error"], "\n".join(filter(None, [error["message"], error["advice"]])))


def run(verb: str, *arguments: Argument, **options: Option) -> Any:
    """Runs a command to its end."""
    return finish(start(verb, arguments, options))
