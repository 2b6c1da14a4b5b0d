"""A user's problems that a test controls through files beside this module.

calls     gets a line for each call, with the caller's process id
hold      holds a number: a call beyond that many waits, and leaves a file `held-PID`
fault     names the way in which `faulty` goes wrong
"""

import ctypes
import os
import sys
import time
from pathlib import Path

import numpy as np

HOME = Path(__file__).parent


def steady(x):
    """Two objectives of two inputs. It never fails."""
    with (HOME / "calls").open("a") as calls:
        print(os.getpid(), file=calls)
    while _calls_allowed() < len((HOME / "calls").read_text().split()):
        (HOME / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    return np.column_stack([x[:, 0], 1 - x[:, 0] ** 2 + x[:, 1]])


def faulty(x):
    """Goes wrong at the first point after the initial design."""
    fault = HOME / "fault"
    if len(x) == 1 and fault.exists():
        print("the simulator's last words")
        {
            "raise": lambda: 1 / 0,
            "segfault": lambda: ctypes.string_at(0),
            "os._exit": lambda: os._exit(0),
            "sys.exit": lambda: sys.exit(0),
        }[fault.read_text()]()
    return steady(x)


def _calls_allowed():
    try:
        return int((HOME / "hold").read_text() or 0)
    except FileNotFoundError:
        return np.inf
