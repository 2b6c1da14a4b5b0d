"""The build of BoTorch's C++ extension, by real processes on a file system without locks."""

import os
import subprocess
import sys

# The stand-in for the compiler marks its folder as torch does, and may be killed meanwhile.
SCRIPT = """
import errno, fcntl, os, pathlib, sys
from botorch.acquisition.multi_objective import logei
from torch.utils.file_baton import FileBaton
from jes.baselines.botorch_adapter.extension import load_extension

def no_flock(*arguments):
    raise OSError(errno.ENOSYS, "no locks here")

def build():
    folder = pathlib.Path(os.environ["TORCH_EXTENSIONS_DIR"], "logei_fused_ext")
    folder.mkdir(parents=True, exist_ok=True)
    baton = FileBaton(str(folder / "lock"))
    assert baton.try_acquire(), "torch would wait here"
    print("found" if (folder / "library").exists() else "built", flush=True)
    (folder / "library").touch()
    if sys.argv[1] == "killed":
        os._exit(0)
    baton.release()
    logei._C = object()

fcntl.flock, logei._try_load_fused_kernel = no_flock, build
for _ in range(int(sys.argv[2])):
    load_extension.__wrapped__()
"""


def test_a_killed_build_holds_nobody_up_and_a_finished_one_is_shared(tmp_path):
    def load(ending, times):
        command = [sys.executable, "-c", SCRIPT, ending, str(times)]
        environment = os.environ | {"JES_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(command, env=environment, text=True, timeout=300).split()

    assert load("killed", 1) == ["built"]
    assert load("finished", 2) == ["built", "found"]
