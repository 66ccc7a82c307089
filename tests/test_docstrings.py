"""The examples in the package's docstrings."""

import doctest

import pytest

from gtfscrew import clock
from gtfscrew.reading import ids, values


@pytest.mark.parametrize("module", [clock, ids, values])
def test_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)
