# SPDX-License-Identifier: GPL-2.0
"""Usage: python_feed.py LIBRARY NODE WIDTH HEIGHT FILE

Feeds the RGB24 picture in FILE, which it reads anew for each frame, until it is killed.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy

RATE = 5
LIBRARY, NODE, WIDTH, HEIGHT, FILE = sys.argv[1:]
SIZE = int(WIDTH), int(HEIGHT)


def frames() -> Iterator[bytes]:
    while True:
        yield Path(FILE).read_bytes()
        time.sleep(1 / RATE)


def arrays() -> Iterator[numpy.ndarray]:
    for frame in frames():
        yield numpy.frombuffer(frame, numpy.uint8).reshape(SIZE[1], SIZE[0], 3)


def by_pyvirtualcam() -> None:
    import pyvirtualcam

    # It finds the node by itself.
    with pyvirtualcam.Camera(*SIZE, fps=RATE) as camera:
        assert camera.device == NODE, camera.device
        for array in arrays():
            camera.send(array)


def by_linuxpy(write: bool) -> None:
    from linuxpy.video.device import Capability, Device, VideoOutput

    # On a file that does not block, linuxpy's write mode raises TypeError with any driver.
    with Device(NODE, blocking=write) as device:
        output = VideoOutput(device, sink=Capability.READWRITE if write else None)
        output.set_format(*SIZE, "RGB3")
        with output:
            for frame in frames():
                output.write(frame)


def by_pyfakewebcam() -> None:
    import pyfakewebcam

    camera = pyfakewebcam.FakeWebcam(NODE, *SIZE)
    for array in arrays():
        camera.schedule_frame(array)


{
    "pyvirtualcam": by_pyvirtualcam,
    "linuxpy_mmap": lambda: by_linuxpy(write=False),
    "linuxpy_write": lambda: by_linuxpy(write=True),
    "pyfakewebcam": by_pyfakewebcam,
}[LIBRARY]()
