"""What was released may be added to, but not removed or changed."""

import json
from pathlib import Path

import pytest
from api.surface import surface

RELEASES = {
    name: json.loads(Path(__file__).with_name(name).read_text()) for name in ("released.json", "released-0.2.json")
}
RELEASED = RELEASES["released.json"]


def keeps(old, new):
    """Return whether everything that worked with the old description works with the new."""
    if not (isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys()):
        return old == new
    if "parameters" in old:
        return keeps_parameters(old["parameters"], new["parameters"])
    # A flag without choices takes any text, as far as can be seen here.
    choices = not new["choices"] or (old["choices"] and set(old["choices"]) <= set(new["choices"]))
    required = old["required"] or not new["required"]
    return bool(choices) and required and all(old[key] == new[key] for key in ("values", "default", "repeats"))


def keeps_parameters(old, new):
    names = {name for name, *_ in old}
    positional = [each for each in old if each[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
    return (
        [each for each in new if each[0] in names] == old
        and new[: len(positional)] == positional
        and all(default or kind.startswith("VAR_") for name, kind, *default in new if name not in names)
    )


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_names_parameters_flags_and_columns_remain(release):
    now = surface()
    assert not {name: (old, now.get(name)) for name, old in RELEASES[release].items() if not keeps(old, now.get(name))}


A, B, C = ["a", "POSITIONAL_OR_KEYWORD"], ["b", "POSITIONAL_OR_KEYWORD", "1"], ["c", "KEYWORD_ONLY", "2"]


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ([A, B, C], True),
        ([A, B, ["d", B[1], "0"], ["e", C[1], "0"], C], True),
        ([A, ["d", B[1], "0"], B, C], False),
        ([A, B, C, ["d", C[1]]], False),
        ([A, B], False),
        ([B, A, C], False),
        ([A, ["b", B[1], "5"], C], False),
        ([A, ["b", C[1], "1"], C], False),
    ],
)
def test_only_additions_to_parameters_pass(new, allowed):
    assert keeps({"parameters": [A, B, C]}, {"parameters": new}) == allowed


@pytest.mark.parametrize(
    ("change", "allowed"),
    [
        ({"choices": ["both", "minus", "plus", "new"]}, True),
        ({"choices": ["both", "plus"]}, False),
        ({"default": "plus"}, False),
        ({"required": True}, False),
        ({"values": 0}, False),
    ],
)
def test_only_additions_to_flags_pass(change, allowed):
    flag = RELEASED["hyblast search --strand"]
    assert keeps(flag, flag | change) == allowed
    assert not keeps(flag, None)
