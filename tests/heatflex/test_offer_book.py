"""What a book says of itself: whether it is complete, and whether it is for sale."""

import itertools
import json
import threading
from contextlib import closing
from datetime import timedelta

import pytest

from controller.errors import PlanningError
from controller.flexibility.book import Draft, OfferBook, make_book
from controller.flexibility.offer import Offer
from controller.flexibility.response import Response
from controller.problem import Problem
from controller.solvers.planner import Planner
from heatflex.daemon.deadline import TimedPlanning
from tests.heatflex.test_commands import forecast  # noqa: F401
from tests.heatflex.test_controller import FIRST, START, controller
from tests.support.cases import forecast_of, model_of, solve
from tests.support.fleet import parsed
from tests.support.homes import HEAT_ONLY, home_problem

MINUTE = timedelta(minutes=1)


def home(*settings):
    short = "controller.step_minutes=60", "controller.horizon_hours=7", "offers.durations_minutes=[60]"
    problem = home_problem(*HEAT_ONLY, *short, "offers.depths=[1]", *settings)
    return Response(problem, solve(problem, refine=False))


def tank(*settings):
    problem = Problem.of(model_of(*settings), forecast_of([0.1, 0.2, 0.15, 0.1], 2.0), {"tank_c": 50.0})
    return Response(problem, solve(problem, refine=False))


def planner_of(response, tick_s):
    """Its clock moves on whenever it is read."""
    return Planner(response.problem.model, itertools.count(0.0, tick_s).__next__, refine=False)


def book_of(response, tick_s):
    return make_book(planner_of(response, tick_s), response, []).to_json()


def test_a_slow_machine_makes_the_same_table_and_offers_every_hour():
    fast, slow = (book_of(home(), tick_s) for tick_s in (0.0, 2.0))
    assert fast == slow
    assert (slow["complete"], slow["cut_short"]) == (True, None)
    assert len({offer["start"] for offer in slow["offers"]}) >= 6


def test_a_stated_time_cuts_a_homes_table_short_but_not_a_tanks():
    cut, whole = (book_of(site("offers.home_seconds=1"), 10.0) for site in (home, tank))
    assert not cut["complete"]
    assert cut["cut_short"].startswith("offers.home_seconds cut the table short")
    assert whole == book_of(tank(), 0.0)


def test_a_table_stops_when_the_deadline_nears_and_keeps_what_it_has():
    draft = Draft(response := tank(), [])
    draft.fill(planner_of(response, 10.0), seconds=5.0)
    cut, whole = draft.book().to_json(), book_of(response, 0.0)
    assert (cut["complete"], "the deadline" in cut["cut_short"]) == (False, True)
    assert 0 < len(cut["offers"]) < len(whole["offers"])
    assert all(offer in whole["offers"] for offer in cut["offers"])


@pytest.mark.parametrize("batches", [1, 0])
def test_a_table_that_hangs_loses_only_the_offers_that_it_had_not_found(monkeypatch, batches):
    response, released = tank("controller.solve_deadline_seconds=0.25"), threading.Event()
    found = list(planner_of(response, 0.0).deviations(response.problem, response.plan))

    def hanging(*_):
        yield from found[:batches]
        released.wait(60)

    monkeypatch.setattr(Planner, "deviations", hanging)
    with closing(TimedPlanning(response.problem.model)) as planning:
        if batches:
            book = planning.make_book(response, [])
            assert (len(book.offers), book.to_json()["complete"]) == (found[0].steps.shape[1], False)
        else:
            with pytest.raises(PlanningError, match="the offer table missed its deadline"):
                planning.make_book(response, [])
        released.set()


def test_a_change_of_mode_marks_the_same_offers_at_once_for_old_and_new_buyers():
    control, seen = controller(), []
    for minute, inputs in enumerate((FIRST, {"mode": "shadow"}, {"mode": "active"}), 1):
        book = control.step(START + minute * MINUTE, inputs)["offers"]
        assert {(offer["for_sale"], offer["deliverable"]) for offer in book["offers"]} == {
            (book["for_sale"],) * 2
        }
        seen.append((book["for_sale"], [offer["id"] for offer in book["offers"]], len(parsed(book).offers)))
    ids = seen[0][1]
    assert seen == [(True, ids, len(ids)), (False, ids, 0), (True, ids, len(ids))]
    (result,) = control.step(START + 4 * MINUTE, {"accept": ids[-1]})["results"]
    assert result["status"] == "accepted"


@pytest.mark.parametrize(("baseline_kw", "is_even"), [((2.0, 1.8), True), ((2.0, 0.5), False)])
def test_an_offer_is_even_if_it_moves_about_as_much_in_every_step(baseline_kw, is_even):
    stop = Offer("x", START, START + 120 * MINUTE, "reduce", sum(baseline_kw), START, baseline_kw, (0.0, 0.0))
    assert parsed(OfferBook(START, "EUR", (stop,)).to_json()).is_even.tolist() == [is_even]


def test_a_site_file_in_shadow_mode_outranks_the_wish_to_sell():
    book = controller("mode=shadow").step(START, FIRST | {"mode": "active"})["offers"]
    assert book["offers"]
    assert (book["for_sale"], "not for sale" in book["note"]) == (False, True)


def test_the_command_says_that_a_shadow_sites_offers_are_not_for_sale(run, forecast):  # noqa: F811
    command = "offers", "trieste", "--forecast", forecast, "--tank-c", 50, "--set", "mode=shadow"
    assert "these offers are not for sale" in run(*command)[1]
    offers = json.loads(run(*command, "--json")[1])["offers"]
    assert {(offer["for_sale"], offer["deliverable"]) for offer in offers} == {(False, True)}
