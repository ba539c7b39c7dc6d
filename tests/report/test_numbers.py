import pytest

from hyblast.kernels.io.tabular import bits_text, evalue_text
from hyblast.report.numbers import percent


@pytest.mark.parametrize(
    ("evalue", "text"),
    [
        (0.0, "0.0"),
        (9e-181, "0.0"),
        (1e-180, "1.00e-180"),
        (0.00089, "8.90e-04"),
        (0.0009, "0.001"),
        (0.0994, "0.099"),
        (0.1, "0.10"),
        (1.0, "1.0"),
        (10.0, "10"),
        (123456.7, "123457"),
    ],
)
def test_evalue(evalue, text):
    assert evalue_text(evalue) == text


@pytest.mark.parametrize(("bits", "text"), [(7.26, "7.3"), (99.97, "99.9"), (100.0, "100"), (70123.9, "70123")])
def test_bits(bits, text):
    assert bits_text(bits) == text


def test_only_the_whole_is_a_hundred_percent():
    assert [percent(part, 1000) for part in (4, 5, 999, 1000)] == [0, 1, 99, 100]
