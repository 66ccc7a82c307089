"""These tests check the zip that holds the feed with its runs."""

import zipfile

import gtfscrew
from tests.helpers import (
    contents,
    match,
    summary_in,
    zipped,
)


def test_a_member_s_name_cannot_lead_outside_the_folder(tiny, tmp_path):
    feed = zipped(tiny, tmp_path / "feed.zip", extra=[("../../escaped.md", b"a"), ("/rooted.md", b"b")])
    match(feed).write(tmp_path / "deep" / "er" / "plan")
    assert not list(tmp_path.rglob("*.md"))
    assert {"escaped.md", "rooted.md"} <= set(zipfile.ZipFile(tmp_path / "deep/er/plan/gtfs-with-runs.zip").namelist())


def test_the_zip_holds_every_input_file_and_any_earlier_tods(tiny, out):
    (tiny / "pathways.txt").write_bytes(b"\xff\xfeodd\r\n")
    (tiny / "run_events.txt").write_bytes(b"service_id,run_id\nweek,old\n")
    match(tiny).write(out)
    archive = zipfile.ZipFile(out / "gtfs-with-runs.zip")
    kept = {
        name.replace("run_events.txt", "earlier-tods/run_events.txt.bak"): data for name, data in contents(tiny).items()
    }
    assert {name: archive.read(name) for name in archive.namelist()} == kept | contents(out / "tods")
    assert any("already carries TODS files (run_events.txt)" in notice for notice in summary_in(out)["notices"])
    assert gtfscrew.check(out / "gtfs-with-runs.zip", out / "gtfs-with-runs.zip").ok
