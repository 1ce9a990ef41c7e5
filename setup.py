"""Build the extensions. Everything else about the package is in pyproject.toml.

CONVOLUTIONAL_CHECKED=1 turns Cython's bounds checks on.
CONVOLUTIONAL_PORTABLE=1 leaves the vector kernels out.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("CONVOLUTIONAL_CHECKED") == "1"
PORTABLE = os.environ.get("CONVOLUTIONAL_PORTABLE") == "1"
VECTOR = Path("convolutional/vector")


def files(folder: Path, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in folder.glob(pattern))


def extension(source: str) -> Extension:
    name = source.removesuffix(".pyx").replace("/", ".")
    has_kernels = name == "convolutional._viterbi.plans"
    return Extension(
        name,
        [source, *(files(VECTOR, "*.c") if has_kernels else [])],
        depends=files(VECTOR, "*.h" if has_kernels else "kernel.h"),
        include_dirs=[VECTOR.as_posix()],
        define_macros=[("CV_PORTABLE", "1")] if PORTABLE else [],
        extra_compile_args=[] if sys.platform == "win32" or CHECKED else ["-O3", "-g0"],
    )


sources = files(Path("convolutional"), "**/*.pyx") + files(Path("analysis"), "**/*.pyx")
setup(
    ext_modules=cythonize(
        [extension(source) for source in sources],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
