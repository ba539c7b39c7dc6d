"""The note in a database's header that it was made with -parse_seqids."""

import os
from dataclasses import replace

from hyblast.database import layout
from hyblast.paths import StrPath, os_errors


def mark_ids_as_parsed(path: StrPath) -> None:
    """Finish a database that has just been made. Only its header changes, in one write."""
    name = os.fspath(path)
    with os_errors(name), open(name, "r+b") as file:
        header = layout.read_header(file.read(layout.HEADER_BYTES), os.fstat(file.fileno()).st_size, name)
        file.seek(0)
        file.write(replace(header, parsed_ids=True).pack())
        file.flush()
        os.fsync(file.fileno())
