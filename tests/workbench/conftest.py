"""These fixtures give a real server on this machine's loopback address, and a page that must log no error."""

import multiprocessing
import subprocess
import sys
from contextlib import ExitStack
from typing import NamedTuple

import psutil
import pytest

from tests.helpers import TINY, match
from tests.workbench.forking import forked


class Served(NamedTuple):
    address: str
    pid: int

    def kill(self):
        """Kill the server, and wait until its hold on the plan has ended."""
        process = psutil.Process(self.pid)
        process.kill()
        process.wait()


@pytest.fixture
def tiny_plan(out):
    match(TINY).write(out)
    return out


@pytest.fixture
def serve(tmp_path):
    """Yield a function that runs `gtfscrew edit` in a process of its own.

    That is a copy of one that has loaded the libraries, unless `afresh` is set or the system cannot fork.
    """
    with ExitStack() as stack:

        def start(*arguments, afresh=False):
            words = ["edit", *map(str, arguments), "--no-browser"]
            if not afresh and "forkserver" in multiprocessing.get_all_start_methods():
                return Served(*stack.enter_context(forked(words, tmp_path)))
            command = [sys.executable, "-m", "gtfscrew", *words]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path))
            stack.callback(process.kill)
            return Served(process.stdout.readline().strip(), process.pid)

        yield start


@pytest.fixture
def tab(browser):
    """Yield a function that opens an address at a laptop's size.

    Afterwards, no tab may have logged an error or asked another host.
    """
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 768}), []

    def open_tab(address):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", lambda request: "//127.0.0.1:" in request.url or trouble.append(request.url))
        page.goto(address)
        page.wait_for_selector("body[data-shown]")
        return page

    yield open_tab
    context.close()
    assert trouble == []
