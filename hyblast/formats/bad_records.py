"""Records that cannot be read: an error at the first, or one warning for all."""

import warnings
from types import TracebackType

from hyblast.errors import HyblastError, HyblastWarning

_MOST_TRIED = 100  # bad records at the start, after which the file is taken to have no good one


class BadRecordError(HyblastError):
    """A fault in one record of a file that has good ones too, so that skipping it would help."""


class BadRecords:
    """A reader notes each fault, and asks at the end of each record whether to keep it.

    An input with only bad records is the wrong file, so leaving the context raises HyblastError even when skipping.
    """

    def __init__(self, skip: bool) -> None:
        self._skip = skip
        self._count, self._first = 0, ""
        self._any_good = False
        self.is_bad = False  # of the record that is being read

    def note(self, message: str) -> None:
        """Take the current record for bad. The message names the file, the place and the cause."""
        self._count += not self.is_bad
        self._first, self.is_bad = self._first or message, True
        if not self._skip and self._any_good:
            raise BadRecordError(self._first) from None
        if not self._skip and self._count >= _MOST_TRIED:
            raise HyblastError(self._first) from None

    def end_record(self, is_empty: bool) -> bool:
        """Return whether the record had no fault."""
        if self.is_bad:
            self.is_bad = False
            return False
        if not is_empty:
            self._any_good = True
            if self._count and not self._skip:
                raise BadRecordError(self._first)
        return True

    def __enter__(self) -> "BadRecords":
        return self

    def __exit__(self, kind: type[BaseException] | None, _error: object, _trace: TracebackType | None) -> None:
        if not self._count or kind not in (None, GeneratorExit):  # one who stops reading early is warned too
            return
        if not self._any_good:
            raise HyblastError(self._first)
        warnings.warn(f"bad records skipped: {self._count:,} (first: {self._first})", HyblastWarning, stacklevel=3)
