"""What a benchmark case is, and how one is timed."""

import importlib
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Missing(Exception):
    """A peer or a data file is not installed; the message says which."""


@dataclass(frozen=True)
class Case:
    """One piece of work. `ours` and `peer` each set it up, do it, and return the seconds that the work took.

    Either may return ``(seconds, remark)`` instead. Each runs in a process of its own, so that its peak memory is
    known. `target` is the least ratio of the peer's time to ours, and `memory` the most megabytes that ours may take.
    """

    name: str
    ours: Callable[[], float | tuple[float, str]]
    peer_name: str = ""
    peer: Callable[[], float | tuple[float, str]] | None = None
    target: float | None = None
    memory: float | None = None


def timed(work: Callable[[], object], *, repeats: int = 1) -> float:
    """The least wall-clock time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peer_module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Missing(f"{name} is not installed") from None


def shared_file(path: str) -> Path:
    if not (SHARED / path).exists():
        raise Missing(f"../shared/{path} is absent")
    return SHARED / path


def timed_in_r(package: str, setup: str, work: str) -> float:
    """The seconds that R takes for the expression `work`, after loading `package` and running `setup`."""
    if shutil.which("Rscript") is None:
        raise Missing("R is not installed")
    script = f'if (!require({package}, quietly = TRUE)) quit(status = 3); {setup}; cat("", system.time({work})[[3]])'
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=False)
    if done.returncode == 3:
        raise Missing(f"the R package {package} is not installed")
    done.check_returncode()
    return float(done.stdout.split()[-1])
