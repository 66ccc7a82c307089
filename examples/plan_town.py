"""Plan the bundled town's Sunday from Python, look at the duties, and check the written folder."""

import tempfile
from pathlib import Path

import gtfscrew

HERE = Path(__file__).resolve().parent
FEED = HERE.parent / "fixtures" / "town"

plan = gtfscrew.plan(FEED, date="20270110", rules=HERE / "contract.toml")
print(plan)
print(plan.duties[["run_id", "duty_type", "start_time", "end_time", "paid_minutes", "money"]].head())

with tempfile.TemporaryDirectory() as folder:
    plan.write(folder)
    checked = gtfscrew.check(FEED, folder)
for violation in checked.violations:
    print(violation.run_id, violation.rule, violation.message)
raise SystemExit(0 if checked.ok else 1)
