from click.testing import CliRunner

from hyblast.cli.group import group


def test_arguments_are_not_listed_as_options():
    text = CliRunner().invoke(group, ["search", "--help"]).output
    assert "Options:" not in text and text.count("DB...") == 1
    assert "Report:" in text
