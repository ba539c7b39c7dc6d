"""What is kept of each model of a library, once pyhmmer has read and checked it."""

import io
import os
from typing import Any, NamedTuple

from zlib_ng.zlib_ng import crc32

from hyblast.annotate.hmmer import AMINO, plan7
from hyblast.formats.residues import excerpt

TASK_BYTES = 1 << 20  # of a library that one thread checks at a time
_TOLERANCE = 0.01  # on a sum of probabilities
FAULTS = (ValueError, EOFError, OSError, RuntimeError, MemoryError)  # that pyhmmer raises for a bad model


class Entry(NamedTuple):
    """What is kept of a model."""

    name: str
    accession: str
    description: str
    length: int
    cutoffs: dict[str, tuple[float, float] | None]  # for a whole protein and for a domain, under ga, tc and nc
    tau: float  # HMMER's P-value is exp(-slope * (bits - tau))
    slope: float
    checksum: int


class UncalibratedError(ValueError):
    pass


def parsed_model(content: bytes) -> "plan7.HMM[Any]":
    """Return the model that these bytes hold, which must hold nothing else."""
    with plan7.HMMFile(io.BytesIO(content), alphabet=AMINO) as file:
        (model,) = file
    return model


def validated(model: "plan7.HMM[Any]") -> "plan7.HMM[Any]":
    model.validate(_TOLERANCE)
    return model


def entry_of(model: "plan7.HMM[Any]", binary: bytes) -> Entry:
    own, tau, slope = model.cutoffs, model.evalue_parameters.f_tau, model.evalue_parameters.f_lambda
    if tau is None or slope is None:
        raise UncalibratedError(f"{excerpt(model.name)} has no STATS lines, which E-values need; make it with hmmbuild")
    cutoffs = {"ga": own.gathering, "tc": own.trusted, "nc": own.noise}
    labels = model.name, model.accession or "", model.description or ""
    return Entry(*labels, model.M, cutoffs, tau, slope, crc32(binary))


def is_regular(file: str) -> bool:
    """Say whether it can be read twice, which a pipe cannot."""
    return file != "-" and os.path.isfile(file)
