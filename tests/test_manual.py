"""The examples of the README, the guide and the recipes do what those pages show.

A `console` block holds commands after `$ ` and their output. A `python` block is followed by a `text` block with its
output. A `sh` block installs or builds, which takes too long to repeat here, so CI must run its commands. If it ends
by running hyblast, that is run here, and a `text` block follows with its output. test_manual_reference.py runs the
commands of the other pages.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from Bio.Align import PairwiseAligner
from jobs import path_with_mock_slurm

from hyblast import read_fasta

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/guide.md", "docs/recipes.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
ROUNDED = re.compile(r"\d+(\.\d+)?e-\d+|\d+\.\d+")
END = "end of the example\n"


def steps(block):
    """Return the commands of a `sh` block, as they are typed with the environment on the PATH."""
    return [command.strip().removeprefix(".venv/bin/") for command in re.split(r"&&|\n", block.strip())]


def examples(page):
    """Yield each example as a shell command, with the output that the page shows."""
    blocks = iter(BLOCK.findall((ROOT / page).read_text()))
    for language, text in blocks:
        if language == "console":
            assert text.startswith("$ ")
            yield from COMMAND.findall(text)
            continue
        assert language in ("python", "sh")
        command = shlex.join([sys.executable, "-c", text]) if language == "python" else steps(text)[-1]
        if language == "python" or command.startswith("hyblast "):
            language, shown = next(blocks)
            assert language == "text"
            yield command, shown


def run_in_one_shell(commands, folder):
    """Return what each command prints, warnings included, in a folder that stands for a clone."""
    for part in ("data/examples", "scripts/templates"):
        shutil.copytree(ROOT / part, folder / part)
    script = "".join(f"{command}\nprintf '{END}'\n" for command in commands)
    variables = os.environ | {"PATH": path_with_mock_slurm(folder / "programs"), "SBATCH_EXPORT": "ALL"}
    shell = ["bash", "-e", "-o", "pipefail", "-c", f"exec 2>&1\n{script}"]
    result = subprocess.run(shell, cwd=folder, env=variables, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout
    return result.stdout.split(END)[:-1]


def agree(shown, printed):
    """Families of kernels may differ by one in the last digit of a rounded number."""
    if shown == printed:
        return True
    if not (ROUNDED.fullmatch(shown) and ROUNDED.fullmatch(printed)):
        return False
    return abs(Decimal(shown) - Decimal(printed)) <= Decimal(10) ** Decimal(shown).as_tuple().exponent


def as_shown(printed, shown):
    """Return the output without trailing spaces, and with the page's number wherever the two agree."""
    words = [re.split(r"(\s+)", re.sub(r" +$", "", text, flags=re.MULTILINE)) for text in (shown, printed)]
    if len(words[0]) != len(words[1]):
        return printed
    return "".join(ours if agree(ours, theirs) else theirs for ours, theirs in zip(*words, strict=True))


@pytest.mark.parametrize("page", PAGES)
def test_examples_print_what_is_shown(page, tmp_path):
    commands, outputs = zip(*examples(page), strict=True)
    for command, shown, printed in zip(commands, outputs, run_in_one_shell(commands, tmp_path), strict=True):
        assert as_shown(printed, shown) == shown, command


def test_reciprocal_best_hits_are_smith_watermans_and_keep_ties(tmp_path):
    """The recipe is run with a second copy of a protein that has a partner."""
    recipe = (ROOT / "docs/recipes.md").read_text().partition("## Find reciprocal")[2].partition("\n## ")[0]
    commands = [command for _, block in BLOCK.findall(recipe) for command, _ in COMMAND.findall(block)]
    (twin,) = (each for each in read_fasta(ROOT / "data/examples/proteins.fa") if "G4KMG2" in each.id)
    adding = f"printf '>copy OS=Rickettsia\\n{twin.sequence}\\n' >> proteins.fa"
    run_in_one_shell(["cd data/examples", adding, *commands], tmp_path)

    folder, aligner = tmp_path / "data/examples", PairwiseAligner(scoring="blastp", mode="local")
    ones, others = (list(read_fasta(folder / name)) for name in ("a.fa", "b.fa"))
    scores = np.array([[aligner.score(one.sequence, other.sequence) for other in others] for one in ones])
    is_best = (scores == scores.max(axis=0)) & (scores == scores.max(axis=1, keepdims=True))
    beyond_chance = 70  # in BLOSUM62's units
    pairs = [f"{ones[a].id}\t{others[b].id}" for a, b in np.argwhere(is_best & (scores > beyond_chance))]
    assert (folder / "pairs.tsv").read_text().splitlines() == pairs
    assert len(pairs) == 3
    assert (folder / "one-to-one.tsv").read_text().splitlines() == [pair for pair in pairs if "EFP_THEMA" not in pair]


def test_only_a_last_digit_may_differ():
    shown = "q1\t189\t58.7\t3.10e-65\n"
    assert as_shown("q1\t189\t58.8\t3.09e-65\n", shown) == shown
    for old, new in [("q1", "q2"), ("189", "188"), ("58.7", "58.9"), ("e-65", "e-66"), ("\t", " "), ("\n", "\nq2\n")]:
        assert as_shown(shown.replace(old, new), shown) != shown


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes_in_an_indented_block(page):
    assert not re.search(r"^( {4}|\t)", BLOCK.sub("", (ROOT / page).read_text()), re.MULTILINE)


@pytest.mark.parametrize("page", PAGES)
def test_ci_runs_the_commands_that_install_and_build(page):
    """CI keeps its environment elsewhere, and installs in place and with the test tools."""
    ci = (ROOT / ".ci/run").read_text() + (ROOT / "scripts/test").read_text()
    for theirs, ours in [
        ('venv "$VENV"', "venv .venv"),
        ('PATH="$VENV/', 'PATH="$PWD/.venv/'),
        ("\"$venv/bin/python\" -m pip install --quiet --editable '.[test]'", "pip install ."),
    ]:
        ci = ci.replace(theirs, ours)
    run = [line.split() for line in ci.splitlines()]
    for language, text in BLOCK.findall((ROOT / page).read_text()):
        commands = steps(text) if language == "sh" else []
        if commands and commands[-1].startswith("hyblast "):
            commands.pop()
        for words in map(str.split, commands):
            assert any(line[: len(words)] == words for line in run), words


def test_the_links_of_the_readme_lead_somewhere():
    """MkDocs checks those of the other pages."""
    links = re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text())
    assert links
    for path, anchor in links:
        assert (ROOT / path).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / path).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
