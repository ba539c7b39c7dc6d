"""Digests that tell one input from another. Stored files hold them, so they may never change."""

from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.record import Record
from hyblast.search.sources import Model, content_of

_Value = str | bytes | float | NDArray[Any] | None
_SCALE = 1e5  # a model's numbers are computed from its file's, and their last bits vary with the processor


def digest(*values: _Value) -> bytes:
    state = blake2b(digest_size=16)
    for value in values:
        if isinstance(value, str):
            data = value.encode(errors="surrogatepass")
        elif value is None or isinstance(value, bytes):
            data = value or b""
        else:
            data = np.rint(_SCALE * np.asarray(value, dtype=float)).astype("<f8").tobytes()
        state.update(len(data).to_bytes(8, "little") + data)
    return state.digest()


def identify(query: Record | Model) -> tuple[bytes, int]:
    """Return a query's digest and its length."""
    if isinstance(query, Record):
        return digest(query.title, query.sequence), len(query.sequence)
    from hyblast.formats.models.hmmer import Hmm
    from hyblast.formats.models.pssm import Pssm
    from hyblast.formats.msa import Msa

    match model := content_of(query):
        case Hmm():
            values = (model.description, model.consensus, model.emissions, model.transitions)
            return digest(query.id, *values), len(model.consensus)
        case Msa():
            return digest(query.id, model.match, *model.rows), len(model.rows[0])
        case Pssm():
            return digest(query.id, model.sequence, model.scores, model.scale), len(model.sequence)
        case _:
            arrays = (model.masked, model.odds, model.positive, model.transitions, np.array(model.statistics))
            return digest(model.record.title, model.record.sequence, *arrays), len(model.odds)
