import io
import random
import shutil
import subprocess

import numpy as np
import pytest

from hyblast.alphabet import AMINO_ACIDS, LETTERS
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.models.pssm import Pssm, parse_pssm, write_pssm
from hyblast.formats.streams import Text

pytestmark = pytest.mark.filterwarnings("error::hyblast.errors.HyblastWarning")

ROW = "  8-10-11" + " -1" * 17 + "  100" + "   0" * 19 + "  1.25 0.50"
FUSED = f"""
Last position-specific scoring matrix computed, weighted observed percentages rounded down
           {"  ".join(AMINO_ACIDS * 2)}
    1 A  {ROW}
    2 X  {ROW.replace("0.50", "inf")}

                      K         Lambda
Standard Ungapped    0.1300     0.3100
Standard Gapped      0.0410     0.2670
PSI Ungapped         0.1400     0.3200
PSI Gapped           0.0410     0.2670
"""


def parse(content):
    return parse_pssm(Text("in", iter([content])))


def written(pssm):
    out = io.StringIO()
    write_pssm(pssm, out)
    return out.getvalue()


def test_fused_columns_are_told_apart():
    pssm = parse(FUSED)
    assert (pssm.sequence, pssm.scale) == ("AX", 0.32)
    assert pssm.scores.tolist() == [[8, -10, -11] + [-1] * 17] * 2
    assert pssm.frequencies.tolist() == [[1] + [0] * 19] * 2
    assert (pssm.information.tolist(), pssm.weights.tolist()) == ([1.25, 1.25], [0.5, 0])


def test_columns_follow_the_heading():
    pssm = parse(FUSED.replace("A  R", "R  A"))
    assert (pssm.scores[0, :2].tolist(), pssm.frequencies[0, :2].tolist()) == ([-10, 8], [0, 1])


def test_the_standard_lambda_stands_in_for_one_not_computed():
    assert parse(FUSED.replace("0.3200", "-1.0000")).scale == 0.31


def test_a_missing_footer_is_a_warning():
    with pytest.warns(HyblastWarning, match="line 5: the PSSM ends at position 2"):
        assert parse(FUSED[: FUSED.index(" K   ")]).scale is None


@pytest.mark.parametrize("seed", range(24))
def test_round_trip(seed):
    rng = np.random.default_rng(seed)
    length, bound = rng.integers(1, 30), 10 ** (seed % 4)
    sequence, scores = "".join(rng.choice(list(LETTERS), length)), rng.uniform(-bound, bound, (length, 20))
    observed = [rng.integers(0, 101, shape) / 100 for shape in ((length, 20), length, length)]
    pssm = Pssm(sequence, scores, *observed, 0.3176) if seed % 3 else Pssm(sequence, scores)
    again = parse(written(pssm))
    assert (again.sequence, again.scale) == (sequence, pssm.scale)
    np.testing.assert_array_equal(again.scores, scores.round())
    for name in "frequencies", "information", "weights":
        np.testing.assert_array_equal(getattr(again, name), getattr(pssm, name))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (">a\nMKV\n", "in: not a PSSM"),
        (FUSED[: FUSED.index("    1 A")], "line 3: the PSSM has no positions"),
        (FUSED[: FUSED.index("  1.25 inf")], "line 5: 40 numbers where 42"),
        (FUSED[: FUSED.index("0.3200")], "line 10: a label, K and lambda are expected"),
        (FUSED.replace("2 X", "3 X"), "line 5: position 2 is expected"),
        (FUSED.replace("2 X", "2"), "line 5: a one-letter residue"),
        (FUSED.replace("  8-", "nan -"), "line 4: 'nan' is not a finite number"),
        (FUSED.replace(" 100 ", " 101 "), "line 4: a percentage is outside"),
        (FUSED * 2, "line 13: a second PSSM"),
    ],
)
def test_faults_are_named_with_their_place(content, message):
    with pytest.raises(HyblastError, match=message):
        parse(content)


@pytest.mark.skipif(not shutil.which("psiblast"), reason="BLAST+ is not installed")
def test_psiblasts_own_file_is_written_back_unchanged(tmp_path):
    rng = random.Random(1)
    query = "".join(rng.choices(AMINO_ACIDS, k=80))
    family = ["".join(rng.choice(AMINO_ACIDS) if rng.random() < 0.3 else acid for acid in query) for _ in range(20)]
    (tmp_path / "query").write_text(f">query\n{query}\n")
    (tmp_path / "family").write_text("".join(f">s{number}\n{row}\n" for number, row in enumerate(family)))
    command = "psiblast -query query -subject family -num_iterations 2 -out_ascii_pssm out"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    theirs = (tmp_path / "out").read_text()
    assert parse(theirs).sequence == query
    # The width of a score differs between versions of psiblast.
    assert [line.split() for line in written(parse(theirs)).split("\n")] == [
        line.split() for line in theirs.split("\n")
    ]
