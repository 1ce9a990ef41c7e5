"""Set up .venv, build the package into it, and run something there.

python dev.py example           vet a code, encode, add noise, decode, count errors
python dev.py test [OPTIONS]    run the tests; the options go to pytest
python dev.py lint              run ruff, cython-lint and mypy
python dev.py run SCRIPT ...    run a Python script, such as a benchmark
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ("convolutional", "analysis")
CYTHON = (".pyx", ".pxd", ".pxi")


def sources(*suffixes: str) -> list[Path]:
    found = (path for package in PACKAGES for path in (ROOT / package).rglob("*"))
    return sorted(path for path in found if path.suffix in suffixes)


def python(*arguments: str | Path, folder: Path = ROOT) -> None:
    if status := subprocess.call([PYTHON, *arguments], cwd=folder):
        sys.exit(status)


def set_up(*, with_tools: bool) -> None:
    """Install, unless .venv already holds a build of these sources."""
    inputs = [ROOT / "pyproject.toml", ROOT / "setup.py", *sources(*CYTHON, ".c", ".h")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
    target = ".[test]" if with_tools else "."
    stamp = VENV / "installed"
    installed = stamp.read_text() if stamp.exists() else None
    if installed in (f"{digest} {target}", f"{digest} .[test]") and sources(".so", ".pyd"):
        return
    print(f"Building into {VENV}. This takes a minute or two.", file=sys.stderr, flush=True)
    if installed is None:
        venv.create(VENV, with_pip=True)
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
    stamp.write_text(f"{digest} {target}")


def main() -> None:
    task, *rest = sys.argv[1:] or [""]
    if task not in ("example", "test", "lint", "run"):
        sys.exit(__doc__)
    set_up(with_tools=task != "example")
    if task == "example":
        python("examples/quick_start.py")
    elif task == "test":
        python("-m", "pytest", *rest)
    elif task == "run":
        python(*rest, folder=Path.cwd())
    else:
        python("-m", "ruff", "check", ".")
        python("-m", "ruff", "format", "--check", "--exclude", "*.md", ".")
        python("-c", "from cython_lint.cython_lint import main; exit(main())", *sources(*CYTHON))
        python("-m", "mypy")


if __name__ == "__main__":
    main()
