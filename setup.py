from glob import glob
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup


def extension(source: Path) -> Extension:
    vector_code = sorted(glob("csrc/*.c")) if source.stem == "simd" else []  # the others reach it through simd.pxd
    return Extension(
        f"hyblast.kernels.{source.stem}",
        [str(source), *vector_code],
        include_dirs=["csrc"],
        depends=sorted(glob("csrc/*.h")) if vector_code else ["csrc/kernels.h"],
        extra_compile_args=["-O3", "-g0"],
    )


sources = sorted(Path("hyblast/kernels").glob("*.pyx"))
setup(ext_modules=cythonize([extension(source) for source in sources], build_dir="build"))
