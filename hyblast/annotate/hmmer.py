"""The one import of pyhmmer, which is optional. Importing this module without it raises HyblastError."""

from hyblast.errors import HyblastError

_NEEDED = "annotating needs pyhmmer 0.12 or later (pip install 'hyblast[annotate]')"

try:
    import pyhmmer
    from pyhmmer import easel, errors, plan7
except ImportError as error:
    raise HyblastError(f"{_NEEDED}: {error}") from None

VERSION: str = pyhmmer.__version__  # type: ignore[attr-defined]
if [int(number) for number in VERSION.split(".")[:2]] < [0, 12]:
    raise HyblastError(f"{_NEEDED}: this is {VERSION}")

AMINO = easel.Alphabet.amino()

__all__ = ["AMINO", "VERSION", "easel", "errors", "plan7"]
