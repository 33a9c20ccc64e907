import ast
import graphlib
from collections import Counter
from pathlib import Path

import pytest

import lipopt


def test_no_imports_form_a_circle():
    graph = pytest.importorskip("grimp").build_graph("lipopt", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "lipopt.result" in imports["lipopt"], "imports for type checking must count"
    graphlib.TopologicalSorter(imports).prepare()


def test_no_class_name_has_two_meanings():
    names = Counter(
        node.name
        for path in Path(lipopt.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
