"""Lists of ids, one on each line."""

import re

from hyblast.formats.streams import open_text

_QUOTED = re.compile('^"([^"]+)"$')  # as R and spreadsheets write text


def read_ids(path: str) -> list[str]:
    """Return the first word of each line, so that a table or a list of FASTA headers will do."""
    with open_text(path) as text:
        return [_QUOTED.sub(r"\1", words[0]).removeprefix(">") for line in text.lines() if (words := line.split())]
