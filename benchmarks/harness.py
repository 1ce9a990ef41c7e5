"""Build the peers' shims, and time rivals against each other."""

import ctypes
import platform
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

PEERS = Path(__file__).parent / "peers"


def build_shim(source_name: str, libraries: Sequence[str]) -> ctypes.CDLL:
    """Compile a file of benchmarks/peers against system libraries, and load it."""
    compiler = "c++" if source_name.endswith(".cpp") else "cc"
    with tempfile.TemporaryDirectory() as folder:
        shim = f"{folder}/shim.so"
        command = [compiler, "-O3", "-shared", "-fPIC", str(PEERS / source_name), "-o", shim]
        if subprocess.run([*command, *(f"-l{name}" for name in libraries)]).returncode:
            raise SystemExit(f"cannot build {source_name}: docs/performance.md lists the packages")
        return ctypes.CDLL(shim)


def race(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Return each rival's median time in seconds. They take turns, so noise hits all alike."""
    times: dict[str, list[float]] = {label: [] for label in rivals}
    for _ in range(rounds):
        for label, rival in rivals.items():
            start = time.perf_counter()
            rival()
            times[label].append(time.perf_counter() - start)
    return {label: statistics.median(seconds) for label, seconds in times.items()}


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return match[1] if match else platform.processor() or platform.machine()
