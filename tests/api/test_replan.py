"""Planning again, on days along a line that can be timed on paper."""

import json
import math

import pytest
from typer.testing import CliRunner

import routesat
from routesat import InputError, Plan, Problem
from routesat.cli.app import app

VAN = {"id": "van", "start": [0, 0]}


def at(name, x, **keys):
    return {"id": name, "location": [x, 0], **keys}


def route(back, **starts):
    stops = [{"visit": name, "start": start} for name, start in starts.items()]
    return {"vehicle": "van", "depart": 0, "return": back, "stops": stops}


def again(visits, routes, now, van=None, dependencies=(), top=None, **options):
    data = {"vehicles": [VAN | (van or {})], "visits": visits, "dependencies": dependencies} | (top or {})
    start = Plan.from_dict({"routes": routes})
    return routesat.solve(Problem.from_dict(data), start=start, now=now, iterations=60, workers=1, **options)


def starts(plan):
    return [{stop.visit: stop.start for stop in each.stops} for each in plan.routes]


def test_nothing_comes_before_a_stop_that_the_van_is_waiting_for():
    plan = again([at("a", 10, window=[50, 60]), at("new", 5)], [route(60, a=50)], 1)
    assert starts(plan) == [{"a": 50, "new": 55}]


def test_new_goods_need_a_van_that_has_not_left_and_the_proof_knows_it():
    visits, routes = [at("a", 10, demand=1), at("b", 20, demand=1), at("new", 15, demand=1)], [route(40, a=10, b=20)]
    plan = again(visits, routes, 5, {"count": 2, "capacity": 9, "fixed_cost": 7}, exact=True)
    assert starts(plan) == [{"a": 10, "b": 20}, {"new": 20}]
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 84, pytest.approx(84, abs=0.005))
    assert again(visits, routes, 5, {"capacity": 9}).conflict.visits == ("new",)


def test_new_goods_are_fetched_by_a_reload():
    plan = again([at("a", 10), at("new", 15, demand=1)], [route(20, a=10)], 5, {"reloads": {"at": [[0, 0]]}})
    assert starts(plan) == [{"a": 10, "": 20, "new": 35}]


def test_a_van_may_leave_in_overtime():
    van = {"count": 2, "shift": [0, 30], "overtime_cost": 2}
    plan = again([at("a", 10), at("new", 5)], [route(20, a=10)], 40, van)
    assert (starts(plan), plan.terms) == ([{"a": 10}, {"new": 45}], {"distance": 30, "overtime": 40})


def test_cancelled_goods_still_take_up_room():
    running = route(40, a=10, gone=20)
    running["stops"][0]["load"] = 4
    visits = [at("a", 10), at("new", 12, pickup=3, skip_cost=50)]
    plan = again(visits, [running], 5, {"capacity": 5})
    assert (starts(plan), plan.stats["replan"]["dropped"]) == ([{"a": 10}], ["gone"])
    assert starts(again(visits, [running], 5, {"capacity": 7})) == [{"a": 10, "new": 12}]


def test_a_partner_follows_a_late_van_and_the_missed_window_is_named():
    visits = [at("a", 10, window=[10, 20]), at("b", 10), at("c", 1, service=9)]
    sync = [{"type": "sync", "visits": ["a", "b"]}]
    plan = again(visits, [route(29, a=30), route(29, c=1, b=19)], 5, {"count": 2}, sync)
    assert (plan.status, starts(plan)[0]["a"]) == ("feasible", 30)
    assert [each["b"] for each in starts(plan) if "b" in each] == [30]
    (missed,) = plan.stats["replan"]["missed"]
    assert "'a' starts at 30, after its window closes" in missed


def test_a_ride_and_a_shift_that_the_past_has_broken_give_way():
    shipment = [{"type": "shipment", "first": "a", "then": "c", "max_ride": 25}]
    visits = [at("a", 10), at("b", 20), at("c", 30)]
    plan = again(visits, [route(60, a=10, b=70, c=30)], 15, {"shift": [0, 80]}, shipment)
    assert (plan.status, starts(plan), plan.routes[0].back) == ("feasible", [{"a": 10, "b": 70, "c": 80}], 110)
    assert len(plan.stats["replan"]["missed"]) == 2


def test_a_window_that_has_closed_is_a_conflict():
    plan = again([at("a", 10), at("new", 1, window=[0, 3])], [route(20, a=10)], 5)
    assert (plan.status, plan.conflict.visits) == ("infeasible", ("new",))
    assert (starts(plan), [left.visit for left in plan.unserved]) == ([{"a": 10}], ["new"])
    assert "it fits" not in plan.unserved[0].reason


def test_a_job_that_a_busy_van_cannot_reach_leaves_the_rest_of_its_day_planned():
    visits = [at("a", 10, service=50), at("b", 20), at("new", 11, window=[0, 30])]
    plan = again(visits, [route(90, a=10, b=70)], 15)
    assert (plan.status, plan.conflict.visits, starts(plan)) == ("infeasible", ("new",), [{"a": 10, "b": 70}])
    assert plan.unserved[0].reason == "no vehicle that could serve it can be there by 30"


def test_visits_that_clash_do_not_displace_the_past():
    jobs = [at(name, 10, service=10, window=[0, 62]) for name in "xyz"]
    plan = again([at("a", 10, service=50), at("b", 20), *jobs], [route(90, a=10, b=70)], 15, exact=True)
    assert (plan.status, len(plan.unserved), "a" in plan.conflict.visits) == ("infeasible", 2, False)
    assert sorted(starts(plan)[0].values()) == [10, 60, 80]
    assert "'a'" not in plan.conflict.message


def test_a_delay_carries_past_a_cancelled_stop():
    running = route(60, a=10, gone=20, b=30)
    running["stops"][0]["end"] = 45
    plan = again([at("a", 10), at("b", 30)], [running], 50)
    assert (starts(plan), plan.stats["replan"]["missed"]) == ([{"a": 10, "b": 65}], [])


def test_a_van_whose_only_road_home_was_cancelled_is_no_conflict():
    travel = {"travel": {"distance": [[0, 10, 10], [None, 0, 10], [10, 10, 0]]}}
    plan = again([{"id": "a", "location": 1, "service": 5}], [route(35, a=10, gone=25)], 12, {"start": 0}, top=travel)
    assert (plan.status, plan.stats["replan"]["missed"]) == (
        "feasible",
        ["route 1 (van): there is no road from visit 'a' to its end"],
    )


def test_messages_name_no_made_up_skill():
    visits = [at("a", 10), at("b", 1), at("new", 15, demand=1, skills=["weld"])]
    plan = again(visits, [route(90, a=80), route(2, b=1)], 5, {"count": 2, "capacity": 9, "skills": ["weld"]})
    for text in (plan.conflict.message, plan.unserved[0].reason):
        assert "'van (route 1)' has left without the goods, and cannot reload; 'van (route 2)' has ended its" in text
        assert "skill" not in text


def test_a_choice_that_was_made_stands():
    plan = again(
        [at("far", 10), at("near", 1)], [route(20, far=10)], 5, {}, [{"type": "one_of", "visits": ["far", "near"]}]
    )
    assert (starts(plan), plan.unserved) == ([{"far": 10}], ())


def test_a_route_rule_sees_the_fixed_visits():
    @routesat.route_rule
    def short(view):
        return math.inf if len(view.visits) > 2 else view.distances.sum() + view.visits[0]

    published = []
    visits = [at("new", 21), at("a", 10), at("b", 20)]
    plan = again(visits, [route(40, a=10, b=20)], 15, {"count": 2}, rules=[short], on_plan=published.append)
    assert starts(plan) == [{"a": 10, "b": 20}, {"new": 36}]
    assert plan.terms == {"distance": 82, "rules": 83}
    assert published[-1].routes == plan.routes


def test_a_model_rule_sees_the_fixed_times():
    @routesat.rule(visits=["a", "new"])
    def long_after(cp):
        cp.model.add(cp.start("new") >= cp.start("a") + cp.ticks(50))
        cp.model.add(cp.vehicle("new") == cp.vehicle("a"))

    visits = [at("a", 10), at("b", 20), at("new", 21)]
    plan = again(visits, [route(40, a=10, b=20)], 15, {"count": 2, "shift": [0, 200]}, rules=[long_after])
    assert starts(plan) == [{"a": 10, "b": 20, "new": pytest.approx(60)}]


@pytest.mark.parametrize(("now", "cause"), [("12:30", "no clock times"), ("soon", "a number"), (math.nan, "a number")])
def test_a_wrong_time_is_refused(now, cause):
    with pytest.raises(InputError, match=cause):
        again([at("a", 10)], [route(20, a=10)], now)


def test_the_command_takes_a_clock_time_and_says_what_changed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = route(40, a=10, b=20, gone=30), route(42, c=21)
    first["stops"][1]["quoted"] = [20, 22]
    visits = [at("a", 10), at("b", 20, window=[40, 50]), at("c", 21), at("new", 15)]
    (tmp_path / "day.json").write_text(json.dumps({"clock": True, "vehicles": [VAN | {"count": 2}], "visits": visits}))
    (tmp_path / "plan.json").write_text(json.dumps({"routes": [first, second | {"depart": 9}]}))
    words = ["solve", "day.json", "--iterations", "60", "--workers", "1", "--now", "0:05"]
    result = CliRunner().invoke(app, [*words, "--start", "plan.json"], obj=0.0)
    assert result.exit_code == 0
    for line in ("00:05, with 1 visit fixed", "1 visit: new", "1 visit: gone", "vehicle: c", "quoted window: b"):
        assert line in result.stderr
    assert CliRunner().invoke(app, words, obj=0.0).exit_code != 0
