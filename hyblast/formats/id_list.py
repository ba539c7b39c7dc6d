"""Lists of ids, one on each line."""

from hyblast.formats.streams import open_text


def read_ids(path: str) -> list[str]:
    """Return the first word of each line, so that a table or a list of FASTA headers will do."""
    with open_text(path) as text:
        return [words[0].removeprefix(">") for line in text.lines() if (words := line.split())]
