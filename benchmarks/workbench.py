"""Time the workbench on a large plan, in headless Chromium.

Times are taken in the page, up to the frame that shows the result.
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys

import psutil
from common import header, plan, row, scratch
from playwright.sync_api import Page, sync_playwright

WATCH = """([event, selector]) => {
    window.took = new Promise((done) => addEventListener(event, ({ timeStamp }) => {
        const look = () => {
            if (document.querySelector(selector)) setTimeout(() => done(performance.now() - timeStamp));
            else requestAnimationFrame(look);
        };
        requestAnimationFrame(look);
    }, { once: true, capture: true }));
}"""


def timed(page: Page, key: str, until: str) -> float:
    page.evaluate(WATCH, ["keydown", until])
    page.keyboard.press(key)
    return float(page.evaluate("window.took"))


def moves(page: Page, count: int) -> tuple[list[float], list[float]]:
    """Move random pieces to the cheapest place offered. Return the milliseconds for the offers and for the moves."""
    rng, offering, moving = random.Random(0), [], []
    runs = int((page.text_content("[data-figure=duties]") or "").replace(",", ""))
    page.evaluate("document.body.dataset.revision = 0")
    while len(moving) < count:
        page.fill("#search", f"run {rng.randint(1, runs)}")
        page.keyboard.press("Enter")
        if page.locator("#runs [aria-selected=true]").count():
            # The whole list is drawn again after each move, as it is without a search.
            page.evaluate("document.getElementById('search').value = ''")
            page.keyboard.press(rng.choice(["ArrowLeft", "ArrowRight"]))
            offering.append(timed(page, "Enter", "#offer-count"))
            revision = page.get_attribute("body", "data-revision")
            moving.append(timed(page, "Enter", f"body:not([data-revision='{revision}'])"))
    return offering, moving


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("name", nargs="?", default="nyc_mtabus_2016")
parser.add_argument("--rules", default="belo-horizonte")
parser.add_argument("--moves", type=int, default=100)
options = parser.parse_args()

duties = plan(options.name, "--method", "matching", "--rules", options.rules)[1]["days"][0]["duties"]
command = [sys.executable, "-m", "gtfscrew", "edit", str(scratch("plan")), "--no-browser"]
with (
    psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server,
    sync_playwright() as tool,
):
    try:
        address = server.stdout.readline().strip()
        browser = tool.chromium.launch(executable_path=os.environ.get("GTFSCREW_CHROMIUM") or shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector("#runs .handle")
        opened = page.evaluate("performance.now()") / 1000
        offering, moving = (statistics.quantiles(times, n=20) for times in moves(page, options.moves))
        page.click("#save")
        page.wait_for_selector("#save:disabled", timeout=120_000)
        megabytes = round(server.memory_info().rss / 2**20)
    finally:
        server.kill()
header(
    "Feed", "Duties", "Usable after, s", "A move, ms", "95th percentile", "Offers, ms", "95th percentile", "Server, MB"
)
row(
    options.name, duties, opened, *(round(times[place]) for times in (moving, offering) for place in (9, 18)), megabytes
)
