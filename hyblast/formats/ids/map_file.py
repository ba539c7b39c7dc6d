"""Maps from ids to taxids: BLAST's two columns, or NCBI's accession2taxid."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.kernels.io.accessions import map_lines
from hyblast.system.paths import StrPath

_HEADINGS = re.compile(r"^[ \t]*accession(\.version)?[ \t].*", re.MULTILINE)  # several, if files have been joined
_STRUCTURE = re.compile(r":PDB=\S*")  # follows some accessions in prot.accession2taxid.FULL


class MapLines(NamedTuple):
    ids: bytes  # each with a newline
    taxids: NDArray[np.uint32]
    has_versions: bool  # whether the heading says that the ids are accessions


def read_map(path: StrPath) -> Iterator[MapLines]:
    """Yield the lines that give a taxid, many at a time."""
    with open_text(path) as text:
        lines = (line.split() for line in _unquoted(text.peek()).split("\n") if not line.lstrip().startswith("#"))
        heading = next(filter(None, lines), [])
        is_ncbi = "taxid" in heading and heading[0] in ("accession", "accession.version")
        columns, taxid_column = (len(heading), heading.index("taxid")) if is_ncbi else (2, 1)
        name_column = heading.index("accession.version") if is_ncbi and "accession.version" in heading else 0
        for first, block in text.blocks():
            block = _unquoted(block)
            if is_ncbi and "accession" in block:
                block = _HEADINGS.sub("", block)
            if is_ncbi and ":" in block:
                block = _STRUCTURE.sub("", block)
            try:
                ids, taxids = map_lines(block.encode(errors="replace"), columns, name_column, taxid_column)
            except ValueError as error:
                line = block.split("\n")[error.args[0]]
                content = " ".join(heading) if is_ncbi else "an id and a taxid"
                cause = f"expected {excerpt(content)}, not {excerpt(line)!r}"
                raise HyblastError(f"{text.name}, line {first + error.args[0]}: {cause}") from None
            yield MapLines(ids, taxids, is_ncbi)


def _unquoted(lines: str) -> str:
    """R and spreadsheets put quotes around text."""
    return re.sub(r'(?<!\S)"([^"\s]*)"(?!\S)', r"\1", lines) if '"' in lines else lines
