import shutil
import subprocess

import numpy as np
import pytest

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.errors import HyblastError
from hyblast.formats.models.hmmer import HMMER_BACKGROUND, parse_hmms
from hyblast.formats.streams import Text

ALPHABETICAL = "ACDEFGHIKLMNPQRSTVWY"


def random_model(length, seed=0):
    rng = np.random.default_rng(seed)
    transitions = np.hstack([rng.dirichlet(np.ones(size), length + 1) for size in (3, 2, 2)])
    transitions[[0, -1], 5:] = 1, 0
    return rng.dirichlet(np.ones(20), length), transitions


def model_text(emissions, transitions, version="f", composition=True):
    def costs(probabilities):
        return "  ".join(f"{abs(np.log(p)):.5f}" if p else "      *" for p in probabilities)

    flat = costs([0.05] * 20)
    annotations = {"e": "w - -", "f": "w - - -"}.get(version, "- -")
    lines = [f"HMMER3/{version} [test]", "NAME  toy", "ACC   PF1.2", "DESC  A toy model", f"LENG  {len(emissions)}"]
    lines += ["ALPH  amino", "HMM  " + "  ".join(ALPHABETICAL), "  m->m m->i m->d i->m i->i d->m d->d"]
    lines += [f"  COMPO {flat}"] * composition + [flat, costs(transitions[0])]
    for node, row in enumerate(emissions, 1):
        in_file_order = [row[AMINO_ACIDS.index(acid)] for acid in ALPHABETICAL]
        lines += [f"{node:7} {costs(in_file_order)} {node:6} {annotations}", flat, costs(transitions[node])]
    return "\n".join([*lines, "//\n"])


def parse(content):
    return list(parse_hmms(Text("in", iter([content]))))


TOY = model_text(*random_model(3))


def edited(number, change):
    lines = TOY.split("\n")
    lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines)


@pytest.mark.parametrize("version", "abcdef")
@pytest.mark.parametrize("composition", [True, False])
def test_probabilities_round_trip_and_sum_to_one(version, composition):
    models = [random_model(length, seed=length) for length in (1, 2, 40)]
    hmms = parse("\n".join(model_text(*model, version, composition) for model in models))
    for hmm, (emissions, transitions) in zip(hmms, models, strict=True):
        assert (hmm.name, hmm.accession, hmm.description) == ("toy", "PF1.2", "A toy model")
        np.testing.assert_allclose(hmm.emissions, emissions, rtol=2e-5)
        np.testing.assert_allclose(hmm.transitions, transitions, rtol=2e-5)
        np.testing.assert_allclose(np.add.reduceat(hmm.transitions, [0, 3, 5], axis=1), 1, rtol=1e-14)
        np.testing.assert_allclose(hmm.emissions.sum(axis=1), 1, rtol=1e-14)
        likeliest = "".join(AMINO_ACIDS[index] for index in emissions.argmax(axis=1))
        assert hmm.consensus == ("W" * len(emissions) if version in "ef" else likeliest)


def test_a_model_is_yielded_before_the_rest_is_read():
    blocks = iter([TOY * 50] * 10)
    next(parse_hmms(Text("in", blocks)))
    assert len(list(blocks)) >= 8


def test_the_background_is_in_our_order():
    assert HMMER_BACKGROUND.sum() == pytest.approx(1, abs=1e-6)
    np.testing.assert_allclose(HMMER_BACKGROUND, BACKGROUND, rtol=0.22)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "in: no models"),
        ("HMMER2.0  [2.3.2]\nNAME  old\n", "line 1: this is a HMMER2 model; convert"),
        ("HHsearch 1.5\n", "line 1: this is an HH-suite model"),
        (TOY.replace("3/f", "3/g"), "line 1: HMMER3/g is not a known format"),
        (TOY + "done\n", "line 22: a model should start with"),
        (TOY.replace("amino", "RNA"), "line 6, model toy: the alphabet is RNA"),
        (TOY.replace("NAME  toy", ""), "line 1: the model has no NAME"),
        (TOY.replace("LENG  3", "LENG  x"), "line 5, model toy: LENG should be"),
        (TOY.replace("LENG  3", "LENG  4") + TOY, "line 21, model toy: the model ends after 3 nodes, but LENG is 4"),
        (TOY.replace("LENG  3", "LENG  2"), "line 18, model toy: '//' is expected after node 2"),
        (TOY.replace("A  C", "C  A"), "line 7, model toy: the columns should be"),
        (edited(13, lambda line: ""), "line 16, model toy: node 2 is expected"),
        (edited(14, lambda line: line + " 1.0"), "line 14, model toy: 8 numbers where 7"),
        (edited(15, lambda line: line.replace(".", ",", 1)), r"line 15, model toy: '\d,\d+' is not the negative log"),
        (edited(14, lambda line: "nan" + line[7:]), "line 14, model toy: 'nan' is not"),
        (edited(14, lambda line: "0 0 0" + line[25:]), "line 14, model toy: .* match state sum to 3.000"),
        (edited(15, lambda line: "2" + " *" * 20 + " 2 w - - -"), "line 15, model toy: the emissions sum to 0.000"),
    ],
)
def test_faults_are_named_with_their_place(content, message):
    with pytest.raises(HyblastError, match=message):
        parse(content)


def test_a_file_cut_anywhere_is_refused():
    for end in range(1, len(TOY) - 1, 3):
        with pytest.raises(HyblastError, match="cut short" if end > TOY.index("COMPO") else r"in, line \d+"):
            parse(TOY[:end])


@pytest.mark.skipif(not shutil.which("hmmbuild"), reason="HMMER is not installed")
def test_hmmers_own_files_are_read(tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    (tmp_path / "in.sto").write_text(f"# STOCKHOLM 1.0\na {AMINO_ACIDS}\nb {AMINO_ACIDS}\n//\n")
    run("hmmbuild", "--amino", "out", "in.sto")
    for version in "bcdef":
        (hmm,) = parse(run("hmmconvert", "--outfmt", f"3/{version}", "out"))
        assert hmm.consensus == AMINO_ACIDS
        assert (hmm.emissions / HMMER_BACKGROUND).argmax(axis=1).tolist() == list(range(20))
