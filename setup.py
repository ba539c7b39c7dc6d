import os
from concurrent.futures import ThreadPoolExecutor
from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

SHARED = "hyblast.kernels._cython"  # Cython's own support code, built and loaded once rather than in every module
OPTIMISING = ["-O3", "-g0", "-fno-wrapv", "-fno-trapping-math"]  # the last lets loops that compare floats be vectors
FLAGS = [*OPTIMISING, "-Wno-sign-compare", "-Wno-maybe-uninitialized", "-Wno-unused"]
# Cython's short cuts through CPython's internals take long to compile, and no inner loop calls Python.
FLAGS += [f"-DCYTHON_{name}=0" for name in ("USE_PYLONG_INTERNALS", "USE_UNICODE_INTERNALS", "UNPACK_METHODS")]
# These modules have no inner loop of their own, so they are optimised less, which is a third quicker.
LIGHT = {"diagonals", "gather", "mapping", "positions", "proteins", "ranking", "selector"}
DIRECTIVES = {
    "boundscheck": False, "wraparound": False, "initializedcheck": False, "cdivision": True, "cpow": True,
    "auto_pickle": False, "binding": False,  # each would add code that takes longer to compile than the kernels do
}  # fmt: skip
JOBS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
# With this set, a slow family of kernels is built too, with which any processor can test the 64-byte code.
FOR_TESTS = bool(os.environ.get("HYBLAST_TEST_KERNELS"))


def extension(source: Path) -> Extension:
    is_simd = source.stem == "simd"  # it holds the vector code, which the others reach through simd.pxd
    families = [path for path in sorted(glob("csrc/*.c")) if FOR_TESTS or path != "csrc/generic64.c"]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source), *(families if is_simd else [])],
        include_dirs=["csrc"],
        depends=sorted(glob("csrc/*.[ch]")) if is_simd else ["csrc/kernels.h", "csrc/tuning.h"],
        define_macros=[("HY_TEST_KERNELS", "1")] if is_simd and FOR_TESTS else [],
        extra_compile_args=[*FLAGS, "-O1"] if source.stem in LIGHT else FLAGS,
    )


class ParallelBuild(build_ext):
    """Compiles JOBS source files at a time. setuptools alone would take one module's files one after another."""

    def build_extensions(self) -> None:
        compile_files = self.compiler.compile
        with ThreadPoolExecutor(JOBS) as pool:

            def compile_each(sources: list[str], **settings: object) -> list[str]:
                return [
                    name for names in pool.map(lambda one: compile_files([one], **settings), sources) for name in names
                ]

            self.compiler.compile, self.parallel = compile_each, JOBS + 1
            self.extensions.sort(key=lambda each: -len(each.sources))  # the longest job must not start last
            super().build_extensions()


if __name__ == "__main__":  # Cython's worker processes may import this file
    extensions = [extension(source) for source in sorted(Path("hyblast/kernels").rglob("*.pyx"))]
    extensions.append(Extension(SHARED, [], extra_compile_args=[*FLAGS, "-O1"]))
    setup(
        packages=[*find_packages(include=["hyblast*"]), "hyblast.matrices"],
        ext_modules=cythonize(
            extensions,
            nthreads=JOBS if JOBS > 1 else 0,
            build_dir="build",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
        ),
        cmdclass={"build_ext": ParallelBuild},
    )
