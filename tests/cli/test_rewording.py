"""No message that BLAST's or DIAMOND's commands can print names a flag as if they had it."""

import ast
import re
from pathlib import Path

import pytest

import hyblast
from hyblast.cli.diamond import command as diamond
from hyblast.cli.rewording import in_words

PACKAGES = ["database", "formats", "job", "report", "scoring", "search", "stats", "system", "taxonomy"]
# Those commands cannot split a search, read a table of hits or pick queries; the web page's style sheet has '--' too.
UNREACHED_FILES = {"split.py", "hit_table.py", "html_assets.py"}
UNREACHED = re.compile(
    r"--(shard|db-shard|resume|ids|header|show-probabilities)\b|^with --mpi|^--translate\S* cannot be combined"
)


def messages():
    """Yield the strings of the source, or the fixed parts of them, that name a flag."""
    for package in PACKAGES:
        for path in (Path(hyblast.__file__).parent / package).rglob("*.py"):
            if path.name in UNREACHED_FILES or "--" not in (source := path.read_text()):
                continue
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = (str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
            yield from (text for text in texts if flags_in(text) and not UNREACHED.search(text))


def flags_in(text):
    """A flag after the name of its own command, as in `hyblast search --mode`, misleads nobody."""
    return set(re.findall(r"(?<![\w!-])--[a-z][\w-]*", re.sub(r"`hyblast [^`]*`", "", text)))


@pytest.mark.parametrize("peer", ["blast", "diamond"])
def test_messages_name_only_the_flags_of_the_command_typed(peer):
    own = {flag for command in diamond.commands.values() for option in command.params for flag in option.opts}
    if peer == "blast":
        own = set()  # its flags have one dash
    found = [text for text in messages() if peer == "blast" or "--save-profile" not in text]  # DIAMOND saves none
    assert len(found) > 10
    assert [text for text in found if flags_in(in_words(text, peer)) - own] == []
