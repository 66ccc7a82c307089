"""Importing this module loads all that a workbench needs, so that each forked server starts at once."""

import gc
import tempfile
from pathlib import Path

import gtfscrew.cli.terminal
import gtfscrew.workbench.server
import gtfscrew.workflows.workbench.session

_TINY = Path(__file__).resolve().parents[2] / "fixtures" / "tiny"

with tempfile.TemporaryDirectory() as folder:
    gtfscrew.plan(_TINY, method="matching").roster().write(Path(folder, "plan"))
gc.freeze()
