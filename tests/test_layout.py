"""The shape of the package, and the examples in its docstrings."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gtfscrew
from gtfscrew import clock
from gtfscrew.reading import ids, values


def test_the_audit_does_not_import_the_solver():
    script = (
        "import sys, gtfscrew.audit.package;"
        "print([name for name in sys.modules if name.startswith(('gtfscrew.rules.kernel', 'gtfscrew.solve'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("module", [clock, ids, values])
def test_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)


LAYERS = """cli workbench api workflows store draft export adjust cut roster audit solve work rules feed reading model
    clock errors"""


def test_imports_run_one_way():
    order, package = LAYERS.split(), Path(gtfscrew.__file__).parent
    assert {path.stem for path in package.iterdir() if path.stem[0] != "_"} == {*order, "py"}
    for path in package.rglob("[!_]*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for imported in re.findall(r"^ *from gtfscrew\.(\w+)", path.read_text("utf-8"), re.M):
            assert order.index(imported) >= order.index(own), f"{path.name} imports {imported}"
