"""The index of one volume of a BLAST database: its .pin or .nin file, of version 4 or 5."""

import struct

import numpy as np

from hyblast.database.hydb.layout import damaged
from hyblast.errors import HyblastError
from hyblast.formats.binary import map_file, title_of


class BlastIndex:
    """The arrays hold where each header, sequence and table of ambiguous bases starts, and where the last ends."""

    def __init__(self, path: str) -> None:
        self.data = data = map_file(path)
        self._place = 0
        try:
            version, kind = self._read(">II")
            if version not in (4, 5):
                raise HyblastError(f"{path}: not the index of a BLAST database of version 4 or 5")
            if kind != path.endswith(".pin"):
                raise damaged(path, "its name and its header disagree on whether it holds proteins")
            if version == 5:
                self._read(">I")
            self._text()
            self.shared_name = self._text() if version == 5 else b""  # of a file that serves all the volumes
            self.date = title_of(self._text().rstrip(b"\0"))
            self.count: int = self._read(">I")[0]
            self.residues: int = self._read("<Q")[0]
            self.longest: int = self._read(">I")[0]
        except struct.error:
            raise HyblastError(f"{path}: the database is truncated inside its header; copy or make it again") from None
        arrays = 2 if kind else 3
        if len(data) != (size := self._place + 4 * arrays * (self.count + 1)):
            raise damaged(path, f"it has {len(data):,} bytes where its header promises {size:,}")
        words = np.frombuffer(data, ">u4", offset=self._place).reshape(arrays, -1)
        self.headers, self.sequences, self.ambiguities = words[0], words[1], words[-1]

    def _read(self, form: str) -> tuple[int, ...]:
        values = struct.unpack_from(form, self.data.data, self._place)
        self._place += struct.calcsize(form)
        return values

    def _text(self) -> bytes:
        (size,) = self._read(">I")
        self._place += size
        return self.data[self._place - size : self._place][:4096].tobytes()
