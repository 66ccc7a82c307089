"""Rules files extend each other, can be written back, and are refused when they are wrong."""

import random
import re

import pytest

from gtfscrew.rules.files import all_keys, dump_rules, load_rules, presets
from gtfscrew.rules.labels import label_of
from tests.helpers import (
    TINY,
    match,
    plans_or_refuses,
    refusal,
    run,
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[relief]\nradus = 3", "unknown key 'relief.radus'. Did you mean 'radius'?"),
        ("radius = 3", "Did you mean 'relief.radius'?"),
        ("[duty_types.split]\nmax_shar = 3", "Did you mean 'max_share'?"),
        ('[limits]\nmax_work = "long"', "limits.max_work: 'long' is not a duration"),
        ("[limits]\nmax_work = 7:10", "not valid TOML"),
        ('[limits]\nmin_spread = "14:00"', "limits.min_spread is above limits.max_spread"),
        ('[duty_types.straight]\nmax_share = "50%"', "max_share values of duty_types add up to less"),
        ('[driving]\nmax_continuous = "4h"', "needs at least one pattern in driving.breaks"),
        ('[sign_on]\nplace = "depot"', "no [depots.NAME]"),
        ('[relief]\npoints = ["Abey"]', "relief.points: the feed has no stop 'Abey'. Did you mean 'Abbey'?"),
        ('[depots.x]\nstop = "Z"', "depots.x.stop: the feed has no stop 'Z'"),
        ("[depots.x]\nlat = 52", "depots.x needs either stop, or both lat and lon"),
        ("[depots.x]\nlat = -1\nlon = 52", "Check the order and the signs"),
        ('[depots.x]\nstop = "A"\nroutes = ["9"]', "depots.x.routes: the feed has no route '9'"),
        ('[travel]\ntimes = [["A", "garage", 5]]', "travel.times: the feed has no stop 'garage'"),
        ('[travel]\ntimes = "absent.csv"', "travel.times: there is no file"),
        ('extends = "rules-in.toml"', "leads back to this file"),
        ("[pay]\nguarantee = 8", 'pay.guarantee is only 8 minutes. A bare number means minutes; for hours write "8h"'),
        ("[pay]\nnight_premium = 10", 'for a percentage write "10%"'),
        (f"[pay]\nguarantee = {'9' * 400}", "too long to be a duration"),
        ('[travel]\nmeans = "taxi"', "travel.means: should be 'walk', 'ride' or 'car', not 'taxi'"),
        ('[travel]\nmeans = "walk"', "travel.means needs travel.between_points"),
        ('extends = "eu-561"\n[travel]\nmeans = "car"', 'needs sign_on.place = "depot"'),
        ('[travel]\ncar_places = "A"', 'travel.car_places needs "car"'),
        ('extends = "eu-561"\n[splits]\nplaces = "Abey"', "splits.places: the feed has no stop 'Abey'"),
        ('[splits]\npaid_share = "50%"', "splits.paid_share needs splits.paid_after"),
        ("[splits]\npaid_after = 2", "splits.paid_after is only 2 minutes"),
        ('[meals]\nunpaid_max = "none"\ncentred_unpaid_max = 90', "meals.centred_unpaid_max raises a limit"),
        ("[places.A]\nnot_brake = 5", "Did you mean 'not_break'"),
        ("[days.sunday]\nvehicle_types.small.count = 2", "days.sunday.vehicle_types: there is no type 'small'"),
        ("vehicle_types.a = {}\n[days.sunday]\nvehicle_types.a.range_km = 90", "range_km cannot differ by day"),
        ("[vehicles]\nmax_alone = 10\nunattended = false", "vehicles.max_alone lets a bus stand alone"),
        ('[limits]\nmin_platform = "5:00"\nmax_platform = "4:00"', "limits.min_platform is above limits.max_platform"),
        ('[preferences]\nmeal_earliest = "7:00"', "preferences.meal_earliest is after"),
        ("[preferences]\nshort_peice = 5", "Did you mean 'short_piece'?"),
        ("[numbering]\ntype_offsets = { splits = 100 }", "numbering.type_offsets: there is no duty type 'splits'"),
        ("[days.fete.pay]\nday_premium = 1", "days.fete needs weekdays"),
        ('[days.x]\nweekdays = "Sonday"', "days.x.weekdays: 'sonday' is not a day of the week"),
        ('[days.x]\ndates = ["25/12"]', "days.x.dates: '25/12' is not a date"),
        ("[days.sunday.week]\nmax_days = 3", "days.sunday: 'week' cannot differ by day"),
        ("[days.sunday.pay]\npremium = 1", "days.sunday: unknown key 'pay.premium'"),
        ('[days.sunday.limits]\nmin_spread = "14:00"', "days.sunday: limits.min_spread is above limits.max_spread"),
        ("[days.sunday.duty_types.splits]\nenabled = false", "there is no type 'splits'. Did you mean 'split'?"),
        ('[days.sunday]\nlike = "saturday"', "days.sunday.like: 'saturday' is no table"),
        ("[pay]\nday_premium = 1.5", 'for time and a half write "50%"'),
        ("[pay]\n[pay]", "Write each [table] and each key once"),
        ("format_version = 2", "format_version is 2"),
    ],
)
def test_bad_rules(out, rules_file, text, words):
    assert words in refusal("plan", TINY, "-o", out, "--rules", rules_file(text))


SETTINGS = [
    "0",
    "1",
    "-5",
    "true",
    '"none"',
    '"2:00"',
    '"24:00"',
    "[]",
    '["A"]',
    "[[1]]",
    "1e30",
    "nan",
    '"150%"',
    "{}",
    '"depot"',
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_mutated_rules_plan_or_are_refused(rules_file, out, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(40):
        preset = rng.choice(["belo-horizonte", "north-america", "germany-urban", "austria-regional"])
        text_lines = dump_rules(load_rules(preset, {"depots": {"yard": {"lat": 52.01, "lon": -1.02}}})).splitlines()
        row = rng.choice(
            [row for row, text_line in enumerate(text_lines) if " = " in text_line and not text_line.endswith("[")]
        )
        text_lines[row] = f"{text_lines[row].partition(' = ')[0]} = {rng.choice(SETTINGS)}"
        outcomes.add(
            plans_or_refuses(TINY, rules_file("\n".join(text_lines)), out, rng.choice(["matching", "optimize"]))
        )
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_listed_printed_and_survives_being_written(name, rules_file):
    assert name in run("rules").stdout
    assert re.search(r"Leaves\s+out", run("rules", name).stdout)
    assert load_rules(rules_file(dump_rules(load_rules(name)))) == load_rules(name)


def test_a_file_extends_a_file_and_lifts_a_limit(rules_file):
    rules_file('extends = "eu-561"\n[limits]\nmax_work = "7h10"', "base.toml")
    limits = load_rules(rules_file('extends = "base.toml"\n[limits]\nmax_driving = "none"\nmin_work = 430')).limits
    assert (limits.max_work, limits.min_work, limits.max_driving, limits.max_spread) == (25800, 25800, None, 46800)


def test_a_shared_limit_tightens_an_inherited_duty_type(rules_file):
    rules = rules_file('extends = "north-america"\n[limits]\nmax_spread = "9:00"')
    assert [kind.max_spread // 3600 for kind in load_rules(rules).types.values()] == [9, 9, 5]
    assert any("straight.max_spread has no effect" in notice for notice in match(TINY, rules=rules).summary["notices"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[week.line_types.a]\nmax_dais = 4", "Did you mean 'max_days'"),
        ("[week.line_types.a]\nmax_days = 7", "max_days is above week.max_days"),
        ('[week.line_types.a]\nduty_types = "splitt"', "no duty type 'splitt'"),
        ("[week.line_types.a]\nguarantee = 40", "week.line_types.a.guarantee is only 40 minutes"),
        ("[week]\nrolling = [{ days = 7, work = 60 }]", "is only 60 minutes"),
        ("[week]\nrolling = [{ days = 7 }]", "needs work or driving"),
        ('[week]\nreduced_rest = "9:00"', "need each other"),
    ],
)
def test_a_bad_week_names_its_key(rules_file, text, words):
    assert words in refusal("plan", TINY, "--rules", rules_file(text))


def test_every_key_has_a_label():
    labels = [label_of(tuple(key.split("."))) for key in all_keys() if "." in key]
    assert len(set(labels)) == len(labels) > 150
