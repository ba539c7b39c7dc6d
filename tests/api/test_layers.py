"""What import-linter cannot see: names with an underscore stay inside their package."""

import ast
from collections import defaultdict
from pathlib import Path

import hyblast

ROOT = Path(hyblast.__file__).parent
STANDARD = {"_asdict", "_replace", "_exit", "_typeshed of _typeshed"}


def test_no_underscore_name_is_used_across_packages():
    defined, used = defaultdict(set), defaultdict(set)
    for path in ROOT.rglob("*.py"):
        package = path.relative_to(ROOT).parts[0]
        for node in ast.walk(ast.parse(path.read_text())):
            match node:
                case ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                    defined[package].add(name)
                case ast.Attribute(attr=name, value=ast.Name(id="self" | "cls")):
                    defined[package].add(name)
                case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                    used[package].add(name)
                case ast.ImportFrom(module=module) if module.split(".")[:2] != ["hyblast", package]:
                    used[package].update(
                        f"{name} of {module}" for name in [*module.split("."), *(a.name for a in node.names)]
                    )
    strays = {
        (package, name)
        for package, names in used.items()
        for name in names - defined[package] - STANDARD
        if name.startswith("_") and not name.startswith("__")
    }
    assert len(used) > 10 and not strays
