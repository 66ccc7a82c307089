import gc
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import gtfscrew
from tests.helpers import FIXTURES, TOWN

_SLOW_FIXTURES = {"browser", "real_data", "serve", "town_week"}
_LONGEST_MODULES = {"test_promises.py", "test_random_use.py", "test_optimize.py", "test_journeys.py"}
# Chromium would load its address bar's pages for each new context, which doubles a context's cost.
_UNUSED_FEATURES = (
    "InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,"
    "WebUIOmniboxPopup,WebUIReloadButton"
)
# Only the last --disable-features counts, so ours must repeat those that Playwright gives.
_PLAYWRIGHT_S_FEATURES = (
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,"
    "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch,SuppressFullscreenFromUnfocusedView,TcpPortRandomizationWin,"
    "ThirdPartyStoragePartitioning"
)
_LIGHT_CHROMIUM = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-smooth-scrolling",
    f"--disable-features={_UNUSED_FEATURES},{_PLAYWRIGHT_S_FEATURES}",
]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # A long test that began last would leave the other workers idle.
    items.sort(key=lambda item: item.path.name not in _LONGEST_MODULES)


def pytest_collection_finish():
    # Otherwise every full collection of garbage would look through all the libraries' objects again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def tiny(tmp_path):
    """A copy of the feed that can be checked by hand, free to be changed."""
    return Path(shutil.copytree(FIXTURES / "tiny", tmp_path / "tiny"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "plan"


@pytest.fixture
def rules_file(tmp_path):
    def write(text, name="rules-in.toml"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def town_week(tmp_path_factory):
    """The town's every day type under the example contract. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("town") / "plan"
    contract = FIXTURES.parent / "examples" / "contract.toml"
    gtfscrew.plan(TOWN, rules=contract, method="matching", all_days=True).write(folder)
    return folder


@pytest.fixture
def town_copy(town_week, tmp_path):
    return Path(shutil.copytree(town_week, tmp_path / "week"))


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("GTFSCREW_DATA", "missing"))
    if not (folder / "feeds").is_dir():
        pytest.skip("real data: set GTFSCREW_DATA to the folder that holds feeds/ and bdsp/")
    return folder


@pytest.fixture
def short_search(monkeypatch):
    """A short search."""
    monkeypatch.setattr("gtfscrew.solve.job.WORK_A_TASK", 1e6)
    monkeypatch.setattr("gtfscrew.solve.tuning.JOINT_MOVES_A_TASK", 4000)


@pytest.fixture
def released_plan(tmp_path):
    """A rostered plan of the tiny feed, as the first release stored it."""
    zipfile.ZipFile(FIXTURES / "plan-format-1.zip").extractall(tmp_path / "released")
    return tmp_path / "released"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("GTFSCREW_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("no Chromium: install it, or set GTFSCREW_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_LIGHT_CHROMIUM)
