"""The size of a large report, and the time until it answers a click in headless Chromium."""

import os
import shutil
import time

from common import header, plan, row, scratch
from playwright.sync_api import sync_playwright

NAME = "nyc_mtabus_2016"
day = plan(NAME, "--method", "matching")[1]["days"][0]
report = scratch("plan") / "report.html"
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=os.environ.get("GTFSCREW_CHROMIUM") or shutil.which("chromium")
    )
    page = browser.new_page()
    began = time.perf_counter()
    page.goto(report.as_uri())
    page.click("[data-duty]")
    page.wait_for_selector("#events")
    seconds = time.perf_counter() - began
header("Report of", "Duties", "MB", "Opened and a duty clicked, s")
row(NAME, day["duties"], report.stat().st_size / 2**20, f"{seconds:.2f}")
