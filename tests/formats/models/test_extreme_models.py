"""Numbers that are finite but would overflow in a search are refused by the readers."""

import re

import pytest
from jobs import call


@pytest.mark.parametrize(
    ("kind", "before", "value"),
    [
        ("profile", "statistics ", "1e308"),
        ("profile", r"statistics \S+ ", "1e-320"),
        ("profile", r"statistics \S+ \S+ ", "-1e308"),
        ("pssm", r"PSI Ungapped +\S+ +", "1e308"),
    ],
)
def test_the_line_is_named(tmp_path, monkeypatch, kind, before, value):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.fa").write_text(">q\nMKVLAWDEHG\n")
    call(f"search q.fa q.fa --save-{kind} model -o out")
    model = tmp_path / "model"
    model.write_text(re.sub(rf"({before})\S+", rf"\g<1>{value}", model.read_text()))
    assert "model, line " in call("search model q.fa -o out", 1)
