"""These tests cover the Python interface."""

import pytest

import gtfscrew
from tests.helpers import TINY, TOWN, match


def test_a_plan_gives_tables_and_shows_itself():
    plan = gtfscrew.plan(str(TINY), "2027-01-05")
    assert (plan.ok, plan.cost, plan.summary["days"][0]["date"]) == (True, 480, "20270105")
    assert list(plan.duties["paid_minutes"]) == [400, 420]
    assert (len(plan.tasks), len(plan.events)) == (8, 10)
    assert (list(plan.relief_points["name"]), plan.relief_points.crs.to_epsg()) == (["Abbey", "Bridge"], 4326)
    assert "Tiny Buses" in plan._repr_html_()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reader", ["gtfs_kit", "load_feed", "load_raw_feed", "load_geo_feed"])
def test_feeds_in_memory_give_the_same_plan(reader, out):
    import gtfs_kit
    import partridge

    feed = gtfs_kit.read_feed(TOWN, dist_units="km") if reader == "gtfs_kit" else getattr(partridge, reader)(str(TOWN))
    plan = match(feed)
    plan.write(out)
    assert plan.events.equals(match(TOWN).events)
    assert gtfscrew.check(out / "gtfs-with-runs.zip", out).ok
