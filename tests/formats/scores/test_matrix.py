import numpy as np
import pytest
from Bio.Align import substitution_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.errors import HyblastError
from hyblast.formats.scores.matrix import read_matrix, shipped_matrices

SCORES = np.random.default_rng(1).integers(-900, 900, (20, 20)) / 100  # real-valued and asymmetric


def table(separator=" ", letters=AMINO_ACIDS, cell="{:g}", triangle=False):
    def score(a, b):
        known = a in AMINO_ACIDS and b in AMINO_ACIDS
        return cell.format(SCORES[AMINO_ACIDS.index(a), AMINO_ACIDS.index(b)]) if known else "NA"

    rows = [[a, *(score(a, b) for b in letters[: i + 1 if triangle else None])] for i, a in enumerate(letters)]
    return "".join(separator.join(row) + "\n" for row in [["", *letters], *rows])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "mine.mat"
        path.write_bytes(text.encode(encoding))
        return read_matrix(str(path)).scores

    return read


@pytest.mark.parametrize("name", ["BLOSUM45", "BLOSUM50", "BLOSUM62", "BLOSUM90", "PAM30", "PAM70", "PAM250"])
def test_shipped_numbers_match_biopython(name):
    theirs = substitution_matrices.load(name)
    assert read_matrix(name).scores.tolist() == [[theirs[a][b] for b in AMINO_ACIDS] for a in AMINO_ACIDS]


@pytest.mark.parametrize("name", shipped_matrices())
def test_shipped_matrices_are_symmetric_and_fit_for_local_alignment(name):
    matrix = read_matrix(name.lower())
    assert matrix.name == name
    assert (matrix.scores == matrix.scores.T).all()
    assert (matrix.scores.diagonal() > 0).all()
    assert BACKGROUND @ matrix.scores @ BACKGROUND < 0


def test_scales():
    alanine = {name: read_matrix(name).scores[0, 0] for name in ("BLOSUM80", "PFASUM43", "OPTIMA")}
    assert alanine == {"BLOSUM80": 5, "PFASUM43": 3.7708, "OPTIMA": 36}


@pytest.mark.parametrize(
    ("name", "advice"),
    [("blosom62", "did you mean BLOSUM62"), ("pam-250", "did you mean PAM250"), ("xyz", "are BLOSUM45, ")],
)
def test_unknown_name(name, advice):
    with pytest.raises(HyblastError, match=advice):
        read_matrix(name)


SPELLINGS = {
    "plain": "# a comment\n" + table(),
    "windows": "\ufeff" + table("\t").replace("\n", "\r\n"),
    "commas": "My matrix, revised,,\n" + table(",").replace("\n", ",,\n") + ",,,\nSource: the lab\n",
    "corner label": "amino acid" + table("\t"),
    "decimal commas": "sep=;\n" + table(";").replace(".", ","),
    "quoted decimal commas": table(",", cell='"{:g}"').replace(".", ","),
    "unicode minus": table().replace("-", "\u2212"),
    "lower case": table().lower(),
    "exponents": table(cell="{:+.3E}"),
    "other order and letters": table(letters="*" + "".join(sorted(AMINO_ACIDS + "BXZ"))),
    "no row labels": "\n".join(line[1:] for line in table().splitlines()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, spelling):
    assert (read(SPELLINGS[spelling]) == SCORES).all()


def test_utf16(read):
    assert (read(table("\t"), "utf-16") == SCORES).all()


def test_lower_triangle(read):
    assert (read(table(",", triangle=True)) == np.tril(SCORES) + np.tril(SCORES, -1).T).all()


FAULTS = {
    "not a matrix": ">protein\nMKVLA\n",
    "line 1: no column for R, N, D": table(letters="ACGT"),
    "line 1: two columns for A": table(letters=AMINO_ACIDS + "A"),
    "no row for V": table().rpartition("\nV")[0],
    "line 22: a second row for A": table() + table().splitlines()[1],
    "line 2: row A has 21 scores where 20": table().replace("\nA ", "\nA 1 "),
    "line 4: row N has 4 scores where 3": table(triangle=True).replace("\nN ", "\nN 1 "),
    "line 3: a row should start with its one-letter code, not 'Arg'": table().replace("\nR ", "\nArg "),
    "line 2: row A, column A: 'nan' is not": table(cell="nan"),
    "line 2: row A, column A: '1e999' is not": table(cell="1e999"),
    "line 2: row A, column A: the comma in '1,250' is ambiguous": table(";", cell="1,250"),
    "line 1: too long": "A," * 100_000,
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_name_file_place_and_cause(read, message):
    with pytest.raises(HyblastError, match=rf"mine\.mat[,:] {message}"):
        read(FAULTS[message])


seeded = settings(derandomize=True, deadline=None, max_examples=100)


@seeded
@given(
    st.permutations(AMINO_ACIDS + "BX*"), st.sampled_from([" ", "\t", ",", ";", " | "]), st.sampled_from(["\r\n", "\r"])
)
def test_any_order_and_separator_reads_back(tmp_path_factory, letters, separator, end):
    path = tmp_path_factory.getbasetemp() / "shuffled.mat"
    path.write_bytes(table(separator, letters).replace("\n", end).encode())
    assert (read_matrix(str(path)).scores == SCORES).all()


@seeded
@given(st.integers(0, len(table(","))), st.integers(0, 9), st.text('A1e-.,;"# \n', max_size=4))
def test_any_edit_is_refused_or_changes_at_most_two_neighbouring_scores(tmp_path_factory, place, removed, added):
    text, path = table(","), tmp_path_factory.getbasetemp() / "edited.mat"
    path.write_text(text[:place] + added + text[place + removed :])
    try:
        changed = np.flatnonzero(read_matrix(str(path)).scores != SCORES)
    except HyblastError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
    else:
        assert len(changed) == 0 or changed[-1] - changed[0] <= 1
