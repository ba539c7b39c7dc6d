import os
from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SHARED = "hyblast.kernels._cython"  # Cython's own support code, built and loaded once rather than in every module
OPTIMISING = ["-O3", "-g0", "-fno-wrapv", "-fno-trapping-math"]  # the last lets loops that compare floats be vectors
FLAGS = [*OPTIMISING, "-Wno-sign-compare", "-Wno-maybe-uninitialized", "-Wno-unused"]


def extension(source: Path) -> Extension:
    vector_code = sorted(glob("csrc/*.c")) if source.stem == "simd" else []  # the others reach it through simd.pxd
    return Extension(
        f"hyblast.kernels.{source.stem}",
        [str(source), *vector_code],
        include_dirs=["csrc"],
        depends=sorted(glob("csrc/*.h")) if vector_code else ["csrc/kernels.h"],
        extra_compile_args=FLAGS,
    )


extensions = [extension(source) for source in sorted(Path("hyblast/kernels").glob("*.pyx"))]
extensions.append(Extension(SHARED, [], extra_compile_args=FLAGS))
directives = {"boundscheck": False, "wraparound": False, "initializedcheck": False, "cdivision": True, "cpow": True}
setup(
    ext_modules=cythonize(
        extensions, build_dir="build", compiler_directives=directives, shared_utility_qualified_name=SHARED
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
