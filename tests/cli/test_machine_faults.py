"""A fault of the machine gives a message and exit code 2, or is worked around. It never gives a traceback."""

import errno
import os
import subprocess
import sys

import numba
import pytest

from gtfscrew.compiling import cache, jit
from tests.helpers import TINY, match, refusal, run


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
@pytest.mark.parametrize("command", [["check", TINY, "plan", "--json"], ["compare", "plan", "plan"], ["--help"]])
def test_a_full_disk_under_standard_output(out, command):
    match(TINY).write(out)
    with open("/dev/full", "w") as full:
        arguments = [sys.executable, "-m", "gtfscrew", *command]
        result = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True, cwd=out.parent, check=False)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert result.stderr.endswith("No space left on device.\n")


def test_a_full_disk_under_a_comparison_page(out, monkeypatch):
    match(TINY).write(out)
    monkeypatch.setattr(os, "fsync", no_space)
    assert "No space left" in refusal("compare", out, out, "-o", out.parent / "page.html")
    assert list(out.parent.iterdir()) == [out]


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def doubled(number):
    return 2 * number


@pytest.mark.parametrize("fault", ["unwritable", "full", "cut off"])
def test_a_bad_compile_cache_is_done_without(tmp_path, out, monkeypatch, fault):
    match(TINY)
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / ("file/cache" if fault == "unwritable" else "cache")))
    monkeypatch.setattr(cache.cache_folder, "__dict__", vars(cache._CacheFolder()))
    if fault == "full":
        monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "save", no_space)
    assert jit.compiled(doubled)(2) == 4
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert jit.compiled(doubled)(3) == 6
    result = run("plan", TINY, "-o", out, "--method", "matching")
    assert (result.exit_code, "ran uncached" in result.stderr) == (0, fault != "cut off")


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000 + "]" * 5000, "[limits]\nmax_work" + ".a" * 3000 + " = 1"], ids="ab"
)
def test_deep_toml(rules_file, text):
    assert "over 20 deep" in refusal("rules", rules_file(text))


def test_a_long_chain_of_files(rules_file):
    files = [rules_file(f'extends = "{number + 1}.toml"', f"{number}.toml") for number in range(150)]
    rules_file("", "150.toml")
    assert "0.toml: extends leads through over 100 files" in refusal("rules", files[0])
    assert run("rules", files[60]).exit_code == 0


@pytest.mark.parametrize("name", ["plan.json", "summary.json"])
@pytest.mark.parametrize("text", ["", "[" * 100_000, '{"format_version": 1, "days": [3], "files": 3}'], ids="abc")
def test_a_damaged_plan(out, name, text):
    match(TINY).write(out)
    (out / name).write_text(text)
    for command in (("roster", out), ("compare", out, out), ("plan", TINY, "--from", out, "-o", out)):
        assert f"{name} is damaged" in refusal(*command)
