# SPDX-License-Identifier: GPL-2.0
"""Virtual V4L2 cameras for pytest. docs/run.md in rivid's source is the manual."""

from .camera import Camera
from .rividctl import RividError

__all__ = ["Camera", "RividError"]
