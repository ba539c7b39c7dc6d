"""Users' text inside XML and HTML."""

import re

from hyblast.report.numbers import one_line

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
# XML cannot hold these even as references. A file name that is not UTF-8 reaches Python as surrogates.
_FORBIDDEN = re.compile("[\x80-\x9f\ud800-\udfff\ufffe\uffff]")


def escaped(text: str) -> str:
    """Return text that is inert in an element or a double-quoted attribute, as ASCII so that any locale reads it."""
    text = one_line(text).translate(_ENTITIES)
    return text if text.isascii() else _FORBIDDEN.sub("\ufffd", text).encode("ascii", "xmlcharrefreplace").decode()
