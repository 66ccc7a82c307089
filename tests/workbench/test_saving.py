"""No work is lost to scenarios, kills, second tabs or other commands."""

import json
import zipfile

from playwright.sync_api import expect

from tests.helpers import TINY, rows_of, run, runs_in, summary_in
from tests.workbench.gestures import SOLVING, drag, keys, piece, said


def test_scenarios_are_compared_and_files_downloaded(serve, tab, tiny_plan):
    page = tab(serve(tiny_plan).address)
    drag(page, piece(page, 2), page.locator("#open-work-head"))
    said(page, "to open work")
    page.click("#save-as")
    page.fill("[name=scenario]", "../out")
    keys(page, "Enter")
    expect(page.locator("#dialog-error")).to_contain_text("A scenario's name")
    page.fill("[name=scenario]", "Short day")
    keys(page, "Enter")
    said(page, "Saved as the scenario")
    assert (set(runs_in(tiny_plan)), set(runs_in(tiny_plan / "scenarios/Short day"))) == ({"1", "2"}, {"1", ""})
    page.click("[data-view=files]")
    expect(page.locator("tr", has_text="Duties").first).to_have_text("Duties12 (+1)")
    for anchor in page.locator(".files a").all():
        with page.expect_download() as download:
            anchor.click()
        assert download.value.path().stat().st_size > 200
    assert "trips.txt" in zipfile.ZipFile(download.value.path()).namelist()


def test_changes_move_to_their_scenario_and_are_found_after_a_kill(serve, tab, tiny_plan):
    served = serve(tiny_plan)
    page = tab(served.address)
    drag(page, piece(page, 2), page.locator("#open-work-head"))
    said(page, "to open work")
    page.click("#save-as")
    page.fill("[name=scenario]", "Trial")
    keys(page, "Enter")
    said(page, "which is now open")
    drag(page, page.locator("#open .handle"), page.locator("#new-run"))
    said(page, "Make run")
    page.close()
    served.kill()
    page = tab(serve(tiny_plan).address)
    expect(page.locator("#banners")).to_contain_text("The scenario Trial has unsaved changes")
    expect(piece(page, 2)).to_be_visible()
    expect(page.locator("#save")).to_be_disabled()


def test_new_rules_are_saved_by_one_slow_click_and_the_replaced_plan_is_kept(serve, tab, tiny_plan):
    page = tab(serve(tiny_plan).address)
    piece(page, 2).click()
    keys(page, "p")
    said(page, "Pin")
    page.click("#save")
    said(page, "Saved.")
    page.click("[data-view=setup]")
    page.fill("#rule-night_premium", "abc")
    keys(page, "Tab")
    expect(page.locator("#rules-state")).to_contain_text("1 error")
    page.fill("#rule-night_premium", "10%")
    page.click("#save-rules", delay=600)
    expect(page.locator("#subtitle")).to_contain_text("the rules in Set up differ")
    page.fill("#plan-seconds", "2")
    page.click("[data-do=replacePlan]")
    keys(page, "Enter")
    expect(page.locator("#banners")).to_contain_text("kept as the scenario Replaced 1", timeout=SOLVING)
    expect(page.locator("#subtitle")).not_to_contain_text("differ")
    kept = tiny_plan / "scenarios/Replaced 1"
    assert run("check", TINY, kept).exit_code == 0
    assert list(json.loads((kept / "plan.json").read_text())["pins"].values()) == [["2"]]

    assert run("plan", TINY, "--method", "matching", "-o", kept).exit_code == 0
    assert [(row["run_id"], row["kind"]) for row in rows_of(kept / "edited/1/waivers-and-pins.csv")] == [("2", "pin")]


def test_a_killed_server_resumes_with_its_undo_history(serve, tab, tiny_plan):
    served = serve(tiny_plan)
    page = tab(served.address)
    drag(page, piece(page, 2), page.locator("#open-work-head"))
    said(page, "to open work")
    drag(page, page.locator("#open .handle"), page.locator("#new-run"))
    said(page, "Make run 3")
    page.close()
    served.kill()
    page = tab(serve(tiny_plan).address)
    expect(piece(page, 3)).to_be_visible()
    page.click("#undo")
    page.click("#undo")
    expect(piece(page, 2)).to_be_visible()
    expect(page.locator("#save")).to_be_disabled()


def test_a_second_tab_and_a_command_get_a_conflict_and_never_an_overwrite(serve, tab, tiny_plan):
    address = serve(tiny_plan).address
    first, second = tab(address), tab(address)
    # It must not learn of the change by polling first.
    second.evaluate("() => { window.setTimeout = () => 0; for (let id = 0; id < 999; id++) clearTimeout(id); }")
    piece(second, 1).click()
    drag(first, piece(first, 2), first.locator("#open-work-head"))
    said(first, "to open work")
    keys(second, "o")
    expect(second.locator("#open .handle")).to_have_count(1)
    expect(second.locator("#banners")).to_contain_text("changed in another tab, so this was not done")

    assert run("plan", TINY, "--method", "matching", "--rules", "eu-561", "-o", tiny_plan).exit_code == 0
    first.click("#save")
    expect(first.locator("#banners")).to_contain_text("Save mine as a scenario")
    assert summary_in(tiny_plan)["rules"] == "eu-561"
