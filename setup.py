"""Compile the kernels. They link neither MPI nor numpy, and assume no particular processor."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Some Pythons are built with -O2, which does not vectorise. A level in CFLAGS is respected.
optimise = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O3"]

kernels = [
    Extension(
        f"dsssp.kernels.{source.stem}",
        [source.as_posix()],
        # A fused multiply-add would make rounding depend on the machine.
        extra_compile_args=[*optimise, "-g0", "-ffp-contract=off", "-Wno-unused-function"],
    )
    for source in sorted(Path("dsssp/kernels").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        kernels,
        build_dir="build",
        # Only where workers are forked: others would run this file again.
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
