"""Stores what the release 4005ed5 makes of networks, incidents and briefs. Only it should run this:

PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/released/store_briefs.py
"""

import json
import random
import shutil
import tempfile
from pathlib import Path

from measuring import HERE, SAMPLING, figures, sweep
from store import SEARCH, pack

import turnback

RANDOM_CASES = 24
LAYOUTS = [("ABCDEF", False, []), ("ABCDE", False, ["CXY"]), ("ABCDE", True, [])]
LINE5_BRIEF = [
    {"do": "turn", "at": "Huixin Xijie Nankou", "through_every": 4, "until": "5 min before end"},
    {"do": "turn", "at": "Datunludong"},
    {"do": "dwell", "dwell_s": 30, "until": "1 h after end"},
    {"do": "keep-back", "at": "Ciqikou to Heping Xiqiao", "get_off": 1},
    {"do": "gates", "at": "Dongsi", "per_minute": 40, "from": "10 min after start"},
]


def toml(keys, heading=""):
    return heading + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def brief_text(orders):
    return "".join(toml(order, "[[order]]\n") for order in orders)


def write_random_scenario(case, seed):
    """The first incident goes through the kinds in turn, and every third case has a second."""
    pick = random.Random(seed)
    main, loop, branches = LAYOUTS[seed % 3]
    names = list(dict.fromkeys(main + "".join(branches)))
    keys = {
        "period.start": "08:00",
        "period.end": "08:40",
        "line.stations": list(main),
        "line.loop": loop,
        "line.run_s": [pick.randrange(60, 200, 10) for _ in range(len(main) - 1 + loop)],
        "line.dwell_s": 30,
        "line.turnbacks": [name for name in names if pick.random() < 0.7],
        "line.safe_crowd": 25,
        "rules.capacity": pick.choice([20, 60]),
        "rules.dwell_min_s": 20,
        "rules.spare_trains": 2,
        "service.headway_s": pick.choice([150, 240]),
        "demand.counts.boardings": [120] * len(names),
        "demand.counts.alightings": [120] * len(names),
        "measures.keep_back": True,
        "measures.gates": True,
        "behaviour.heed_share": 0.8,
    }
    if pick.random() < 0.5:
        keys |= {"rules.door_s": 10, "rules.board_s": 2, "rules.run_delay_share": 0.1}
    text = toml(keys)
    for stations in branches:
        text += toml({"stations": list(stations), "run_s": 90}, "[[line.branch]]\n")
    low = pick.randrange(1, len(main) - 2)
    section, station = {"from": main[low], "to": main[low + 1]}, {"at": main[low]}
    incidents = [
        section,
        section | {"direction": "up"},
        section | {"kind": "slow", "factor": 3},
        station | {"kind": "delay", "direction": "up", "withdraw": seed % 2 == 0},
        station | {"kind": "station", "walk_s": 300},
    ]
    first = incidents[seed % 5] | {"start": 29100 + pick.randrange(0, 300, 10), "duration_s": 900}
    text += toml(first, "[[disruption]]\n")
    if seed % 4 == 3:
        second = {"from": main[0], "to": main[1], "start": 30300, "duration_s": 600}
        text += toml(second, "[[disruption]]\n")
    case.mkdir(parents=True)
    (case / "scenario.toml").write_text(text)
    (case / "written.toml").write_text(brief_text(usable_orders(case, names, pick)))


def usable_orders(case, names, pick):
    """One of each kind that the scenario allows."""
    wanted = [
        *({"do": "turn", "at": at, "through_every": 3} for at in pick.sample(names, 2)),
        *({"do": "turn", "at": at, "until": "2 min before end"} for at in pick.sample(names, 3)),
        {"do": "single-track", "up": 1, "down": 3},
        {"do": "dwell", "dwell_s": 20, "from": "1 min after start", "until": "10 min after end"},
        {"do": "hold-ahead", "trains": 2, "hold_s": 90},
        {"do": "skip", "at": "D"},
        {"do": "spare", "at": "A"},
        {"do": "keep-back", "at": names, "get_off": 1},
        {"do": "gates", "at": "A", "per_minute": 1},
    ]
    for order in wanted:
        try:
            turnback.simulate(case, plan=turnback.Brief(brief_text([order])), replications=1)
        except turnback.InputError:
            continue
        yield order


def store_case(case, scratch, search):
    """Adds what `run` wrote, at first and on planning again, and `expected.json`."""
    incident = turnback.load(case).disruptions[-1]
    longer = {f"disruption.{len(turnback.load(case).disruptions) - 1}.duration_s": 1500}
    ways = [{"response": "hold"}, {"response": "short-turn"}, {"plan": "written.toml"}]
    if search:
        again = {"plan": case / "written.toml", "now": incident.start_s + 300}
        for name, options in {"first": {}, "again": again}.items():
            study = turnback.run(case, **options, **SAMPLING, **SEARCH)
            folder = study.save(scratch / case.name / name, report=False)
            for file in ("plan.csv", "brief.toml"):
                shutil.copy(folder / file, case / f"{name}-{file}")
                ways.append({"plan": f"{name}-{file}"})
        ways += [{"plan": file, "overrides": longer} for file in ("written.toml", "first-plan.csv")]
        if incident.kind == "closure" and incident.direction is not None:
            ways.append({"response": "single-track"})
    runs = []
    for way in ways:
        try:
            runs.append({"way": way, "figures": figures(case, way, "fast")})
        except turnback.InputError:  # single-track working is not possible on every layout
            assert way == {"response": "single-track"}
    (case / "expected.json").write_text(json.dumps({"runs": runs}))


def main(scratch):
    cases = scratch / "cases"
    for seed in range(RANDOM_CASES):
        write_random_scenario(case := cases / f"network-{seed}", seed)
        store_case(case, scratch, search=True)
    (line5 := cases / "line5-briefed").mkdir()
    shutil.copy(Path(turnback.__file__).parents[1] / "scenarios/bundled/line5.toml", line5)
    (line5 / "line5.toml").rename(line5 / "scenario.toml")
    (line5 / "written.toml").write_text(brief_text(LINE5_BRIEF))
    store_case(line5, scratch, search=False)
    pack(cases, HERE / "briefs.zip")

    results = scratch / "results"
    scenario = shutil.copy(HERE / "several-closures" / "scenario.toml", scratch)
    turnback.run(scenario, **SAMPLING, **SEARCH).save(results / "run", report=False)
    sweep(scenario, results / "whatif").save(results / "whatif", report=False)
    pack(results, HERE / "results-4005ed5.zip")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
