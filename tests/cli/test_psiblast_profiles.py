from pathlib import Path

import numpy as np
import pytest
from jobs import call
from proteins import mutated, protein

RNG = np.random.default_rng(3)
FAMILY = protein(RNG, 120)
MEMBERS = [mutated(RNG, FAMILY, 0.3) for _ in range(4)]
ROWS = [MEMBERS[0][:40] + "-" * 10 + MEMBERS[0][50:], *MEMBERS[1:]]


def fasta(name, rows):
    Path(name).write_text("".join(f">s{k}\n{row}\n" for k, row in enumerate(rows, 1)))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fasta("msa.fa", ROWS)
    fasta("db.fa", MEMBERS)
    fasta("q.fa", [FAMILY])


def psiblast(flags):
    """Return the report's first row, and the words of the PSSM's rows."""
    call(f"psiblast -subject db.fa -outfmt '6 qseqid qlen' -out out -out_ascii_pssm pssm {flags}")
    rows = [words for words in map(str.split, Path("pssm").read_text().splitlines()) if words and words[0].isdecimal()]
    return Path("out").read_text().split()[:2], rows


@pytest.mark.parametrize(("flags", "row"), [("", 1), ("-msa_master_idx 3", 3), ("-ignore_msa_master", 1)])
def test_the_positions_are_the_masters_residues(flags, row):
    master = ROWS[row - 1].replace("-", "")
    first, pssm = psiblast(f"-in_msa msa.fa {flags}")
    assert first == [f"s{row}", str(len(master))]
    assert "".join(words[1] for words in pssm) == master


def test_an_ignored_master_does_not_change_the_scores():
    def scores(master, flags):
        fasta("msa.fa", [master, *MEMBERS])
        return [words[2:22] for words in psiblast(f"-in_msa msa.fa {flags}")[1]]

    assert scores(FAMILY, "-ignore_msa_master") == scores(FAMILY[::-1], "-ignore_msa_master") != scores(FAMILY, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-in_msa msa.fa -msa_master_idx 5", "msa.fa: no row 5 to be the master; there are 4"),
        ("-in_msa msa.fa -msa_master_idx 2 -ignore_msa_master", "cannot be combined"),
        ("-query q.fa -msa_master_idx 2", "needs -in_msa"),
    ],
)
def test_refusals(flags, message):
    assert message in call(f"psiblast -subject db.fa {flags}", 1)


@pytest.mark.parametrize("query", ["-query q.fa", "-query q.fa -query_loc 11-100", "-in_msa msa.fa"])
def test_the_pssm_after_the_last_round_is_the_one_that_a_next_round_would_use(query):
    after = psiblast(f"{query} -save_pssm_after_last_round")[1]
    assert after == psiblast(f"{query} -num_iterations 2")[1] != psiblast(query)[1]


def test_the_pssms_percentages_are_the_observed_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rest = "KVLAAGIVGLSTEWQRDNHPFYC" * 2
    Path("msa.fa").write_text(f">a\nMW{rest}\n>b\nMY{rest}\n")
    Path("t.fa").write_text(f">t\nMW{rest}\n")
    call("psiblast -in_msa msa.fa -subject t.fa -out_ascii_pssm out.pssm -out hits")
    first, second = (
        [int(word) for word in line.split()[22:42]] for line in Path("out.pssm").read_text().splitlines()[3:5]
    )
    assert (sorted(first), sorted(second)) == ([0] * 19 + [100], [0] * 18 + [50, 50])
