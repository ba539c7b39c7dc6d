"""What mkdocs.yml needs to show the pages as GitHub does, and the fields of classes with their comments."""

import re

import griffe


def on_page_markdown(markdown: str, **_: object) -> str:
    """In a table, GitHub needs a backslash before a bar within code, and MkDocs would show it."""
    rows = re.compile(r"^\|.*", re.MULTILINE)
    return rows.sub(lambda row: re.sub("`[^`]*`", lambda code: code[0].replace(r"\|", "|"), row[0]), markdown)


class FieldComments(griffe.Extension):
    """Take the comment at the end of a field's line as its docstring."""

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: object) -> None:
        if not attr.docstring and attr.lines and (comment := attr.lines[-1].partition("  # ")[2]):
            attr.docstring = griffe.Docstring(comment, parent=attr)
