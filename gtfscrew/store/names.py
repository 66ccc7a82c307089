"""These are the names of the files in a plan folder."""

MANIFEST = "plan.json"
SUMMARY = "summary.json"
TODS = "tods"
EVENTS = f"{TODS}/run_events.txt"
MERGED_FEED = "gtfs-with-runs.zip"
DUTIES = "duties.csv"
TASKS = "tasks.csv"
BLOCKS = "blocks.csv"
POINTS = "relief_points.geojson"
RULES = "rules.toml"
REPORT = "report.html"
SHEETS = "driver-sheets.html"
BUS_SHEETS = "bus-sheets.html"
WORKBOOK = "run-guide.xlsx"
ROSTER = "roster.csv"
LINE_PAY = "line-pay.csv"
BID_SHEET = "bid-sheet.html"
DRIVER_WEEKS = "driver-weeks.html"
PEOPLE = "people"
RECORDS = {kind: f"{PEOPLE}/{kind}.csv" for kind in ("staff", "leave", "picks", "awards")}
EDITED = "edited"
"""The user's versions of replaced files are kept in this folder."""
COMPARISON = "comparison.html"
"""The comparison page lies beside the plan folders of several scenarios."""

WORKBENCH = "workbench"
JOURNAL = f"{WORKBENCH}/journal.jsonl"
PICK_JOURNAL = f"{WORKBENCH}/pick.jsonl"
CONTRACT = "contract.toml"
SCENARIOS = "scenarios"
"""The five names above belong to the workbench and not to the plan, so they stay when the plan is replaced."""
WORKBOOKS = {TASKS: "tasks.xlsx", ROSTER: "roster.xlsx"}
"""A spreadsheet program saves a CSV file under these names by default.

Each is read in place of the file that it was made from.
"""

ROSTER_WRITES = (
    *(MANIFEST, SUMMARY, MERGED_FEED, REPORT, WORKBOOK, ROSTER, WORKBOOKS[ROSTER], BID_SHEET, DRIVER_WEEKS),
    LINE_PAY,
    f"{TODS}/employee_run_dates.txt",
    *RECORDS.values(),
)
"""Adding a roster to a plan replaces these files, and no others."""

ALWAYS = (
    MANIFEST,
    SUMMARY,
    MERGED_FEED,
    DUTIES,
    TASKS,
    BLOCKS,
    POINTS,
    RULES,
    REPORT,
    SHEETS,
    BUS_SHEETS,
    WORKBOOK,
    EVENTS,
)
