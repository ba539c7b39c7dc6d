"""What an alias takes of a volume: some of its sequences, and some of their deflines."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hyblast.database.blast.lists import DeflineList
from hyblast.database.blast.volume import BlastFile, Defline, DeflineTest
from hyblast.database.volume import Flags


@dataclass(frozen=True, eq=False)
class View:
    """The fields are described in Store and BlastFile."""

    file: BlastFile
    mask: NDArray[np.uint8] | None = None
    memberships: int = 0
    is_listed: DeflineTest | None = None
    lists_digest: bytes = b""
    sequences: int | None = None  # as stated
    residues: int | None = None

    def volume(self) -> BlastFile:
        """Return the file as it is seen through this view."""
        file = copy.copy(self.file)
        file.mask, file.memberships = self.mask, self.memberships
        file.is_listed, file.lists_digest = self.is_listed, self.lists_digest
        file.stated_sequences, file.stated_residues = self.sequences, self.residues
        return file

    def within(self, flags: Flags) -> "View":
        mask = np.packbits(flags)
        return replace(self, mask=mask if self.mask is None else mask & self.mask, sequences=None, residues=None)

    def members(self) -> "View":
        """Keep the sequences that have the membership bit, by reading all the headers."""
        file, flags = replace(self, is_listed=None).volume(), np.zeros(len(self.file), bool)
        for block in file.blocks():
            flags[block[file.taxa(block).owners]] = True
        return self.within(flags)

    def listed_in(self, listed: DeflineList) -> "View":
        """Keep the deflines that a list holds, and the sequences that are left with any."""
        before = self.is_listed

        def is_listed(index: int, defline: Defline) -> bool:
            return listed.holds(defline) and (before is None or before(index, defline))

        view = replace(self, is_listed=is_listed, lists_digest=self.lists_digest + listed.digest)
        file, flags = view.volume(), np.zeros(len(self.file), bool)
        for block in listed.candidates(self.volume()):
            flags[block] = listed.is_exact or [bool(file.chosen_deflines(index)) for index in block.tolist()]
        return view.within(flags)

    def joined(self, other: "View") -> "View":
        """Return all that either takes of the same volume."""
        if other is self:
            return self
        mask = None if self.mask is None or other.mask is None else self.mask | other.mask
        view = View(self.file, mask, self.memberships and other.memberships and self.memberships | other.memberships)
        both = [self.volume(), other.volume()]
        if not (self.is_listed or other.is_listed) or any(each.mask is None for each in both):
            return view

        def is_listed(index: int, defline: Defline) -> bool:
            return any(
                each.allows(index) and (each.is_listed is None or each.is_listed(index, defline)) for each in both
            )

        return replace(view, is_listed=is_listed, lists_digest=b"(%b|%b)" % (self.lists_digest, other.lists_digest))
