"""Promises about the whole process, each tested in a fresh one."""

import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import convolutional

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def python(script, **options):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)


def test_import_loads_nothing_heavier_than_numpy():
    loaded = python(
        "import sys, numpy; before = set(sys.modules); import convolutional\n"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})",
        check=True,
    ).stdout.split()
    outside = {name for name in loaded if "cython" not in name} - sys.stdlib_module_names
    assert outside - {"numpy", "_cyutility"} == {"convolutional"}


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(
        Path(convolutional.__file__).parent,
        tmp_path / "convolutional",
        ignore=shutil.ignore_patterns("*.so", "*.pyd"),
    )
    # -S: an editable install would supply the extensions.
    result = subprocess.run(
        [sys.executable, "-S", "-c", "import convolutional"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert "pip install -e ." in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_every_limit_is_refused_within_4_gib():
    script = """if True:
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
        import analysis
        from convolutional import *
        for call in [
            lambda: Code.parse("1+D^999999999999"),
            lambda: Code.parse("K=999999999999 1 1"),
            lambda: Code.parse("7 5 " * 10**6),
            lambda: Code(10**12, [1, 1], current_input="lsb"),
            lambda: Code(3, range(10**12)),
            lambda: Code(3, [[1] * 9] * 9),
            lambda: Code(3, [1] * 33),
            lambda: Codec("7 5", group_symbols=10**12),
            lambda: Codec("K=22 1 3").decode([0] * 44),
            lambda: StreamDecoder("wspr"),
            lambda: StreamDecoder("cassini", depth=10**12),
            lambda: bcjr("wspr", [2.0] * 162),
            lambda: list_decode("171 133", [2.0] * 2000, 10**12),
            lambda: synchronize("wspr", [2.0] * 2000),
            lambda: analysis.state_diagram("K=19 1 3"),
            lambda: analysis.to_dot("K=14 1 3"),
            lambda: analysis.search(2, 10**12),
        ]:
            try:
                call()
                print("accepted line", call.__code__.co_firstlineno)
            except LimitError:
                pass
    """
    result = python(script, timeout=120, check=False)
    assert (result.stdout, result.stderr) == ("", "")


@posix_only
@pytest.mark.parametrize(
    "call",
    [
        "Codec(big, kernel='portable').decode_soft(values)",
        "Codec(big, threads=2).decode_soft(values.reshape(2, -1))",
        "Codec(big, termination='tail-biting').decode_soft(values[:400])",
        "StreamDecoder(big).feed(values)",
    ],
)
def test_ctrl_c_stops_a_decode_that_would_take_many_minutes(call):
    script = f"""if True:
        import numpy as np
        from convolutional import *
        big, values = "6567413 5322305", np.random.default_rng(1).integers(-9, 9, 2 * 10**7, "i1")
        print(flush=True)
        {call}
    """
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
