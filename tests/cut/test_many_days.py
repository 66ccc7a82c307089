"""Day types that share their work."""

import gtfscrew
from gtfscrew.cut import workers
from gtfscrew.solve import job
from tests.helpers import (
    CALENDAR,
    make_feed,
    match,
)


def test_equal_days_are_solved_once_and_near_ones_keep_run_numbers(tmp_path, monkeypatch):
    def day(service):
        via = {"w": "M", "s": "B"}[service]
        return [f"{service}{n} b{n} A {6 + n}:00 {via} {8 + n}:00 A {11 + n}:00 service={service}" for n in range(8)]

    calendar = CALENDAR + "".join(
        f"{row},20270104,20270129\n" for row in ("w,1,1,1,1,1,0,0", "f,0,0,0,0,1,0,0", "s,0,0,0,0,0,1,0")
    )
    feed = make_feed(tmp_path, *day("w"), *day("s"), "extra e C 5:00 C 5:30 service=f route=S", calendar=calendar)
    solved = []
    monkeypatch.setattr(workers, "solve", lambda each, *rest: solved.append(each) or job.solve(each, *rest))
    plan = match(feed, all_days=True, first_date=20270105, last_date=20270117)
    assert ([len(each["dates"]) for each in plan.summary["days"]], len(solved)) == ([7, 2, 2], 2)
    weekday, friday, saturday = (
        dict(zip(own["block_id"], own["run_id"], strict=True)) for _, own in plan.tasks.groupby("service_id")
    )
    assert weekday == saturday == {block: run_id for block, run_id in friday.items() if block != "e"}
    assert gtfscrew.check(feed, plan).ok
