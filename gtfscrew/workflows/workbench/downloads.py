"""These are the files that the workbench offers for download, made from the plan as it is on the screen."""

from collections.abc import Callable
from typing import NamedTuple

from gtfscrew.errors import InputError
from gtfscrew.export.feeds.tods import tods_files
from gtfscrew.export.pages.bus_sheets import bus_sheets
from gtfscrew.export.pages.driver_sheets import driver_sheets
from gtfscrew.export.pages.report import report_page
from gtfscrew.export.pages.roster_sheets import bid_sheet, driver_weeks
from gtfscrew.export.tables.blocks import block_rows
from gtfscrew.export.tables.csv_files import spreadsheet_csv
from gtfscrew.export.tables.duties import duty_rows
from gtfscrew.export.tables.workbook import run_guide
from gtfscrew.model import Roster
from gtfscrew.result.result import Result
from gtfscrew.store import names
from gtfscrew.workflows.export import FORMATS, zipped


class Download(NamedTuple):
    title: str
    make: Callable[[Result], bytes]
    needs_roster: bool = False


def _roster(result: Result) -> Roster:
    if result.roster is None:
        raise InputError("This plan has no roster yet.")
    return result.roster


def _export(format_name: str) -> Callable[[Result], bytes]:
    def make(result: Result) -> bytes:
        files, notices = FORMATS[format_name](result)
        return zipped(files, comment="\n".join(notices))

    return make


DOWNLOADS = {
    names.SHEETS: Download("Driver sheets, to print", lambda result: driver_sheets(result).encode()),
    names.BUS_SHEETS: Download("Bus sheets, to print", lambda result: bus_sheets(result).encode()),
    names.WORKBOOK: Download("Run guide, as a workbook", run_guide),
    names.REPORT: Download("Report", lambda result: report_page(result).encode()),
    names.DUTIES: Download("Duties, with the parts of their pay", lambda result: spreadsheet_csv(duty_rows(result))),
    names.BLOCKS: Download(
        "Blocks, with their buses and distances", lambda result: spreadsheet_csv(block_rows(result))
    ),
    names.BID_SHEET: Download("Bid sheet", lambda result: bid_sheet(result, _roster(result)).encode(), True),
    names.DRIVER_WEEKS: Download("Drivers' weeks", lambda result: driver_weeks(result, _roster(result)), True),
    "tods.zip": Download("Runs as TODS 2.1", lambda result: zipped(tods_files(result))),
    "tods-1.zip": Download("Runs as TODS 1.0, which holds no dates, pay or roster", _export("tods-1")),
    "runcut.zip": Download("Pieces as runcut.txt, which holds nothing else", _export("runcut")),
    "gtfs.zip": Download("The feed with this plan's blocks, and no runs", _export("gtfs")),
}
