# SPDX-License-Identifier: GPL-2.0
"""Writes three BGR frames of each NODE or NODE:FOURCC argument to standard output."""

import sys

import cv2


def capture(node: str, fourcc: str = "") -> None:
    camera = cv2.VideoCapture(node, cv2.CAP_V4L2)
    if fourcc:
        camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*fourcc))
    for _ in range(3):
        ok, frame = camera.read()
        if not ok:
            sys.exit(f"no frame from {node}")
        sys.stdout.buffer.write(frame.tobytes())
    camera.release()


for argument in sys.argv[1:]:
    capture(*argument.split(":"))
