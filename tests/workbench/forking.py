"""This module runs a command in a copy of a process that has already loaded the libraries and the solver."""

import multiprocessing
import os
from contextlib import contextmanager, redirect_stdout

from gtfscrew.cli import main


@contextmanager
def forked(words, folder):
    """Yield the first line that the command prints, and its process's id."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.workbench.preloaded"])
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(words, folder, writer))
    process.start()
    writer.close()
    with reader, open(reader.fileno(), closefd=False) as output:
        try:
            yield output.readline().strip(), process.pid
        finally:
            process.kill()
            process.join()


def _run(words, folder, writer):
    os.chdir(folder)
    with open(writer.fileno(), "w", buffering=1, closefd=False) as output, redirect_stdout(output):
        main(words, prog_name="gtfscrew")
