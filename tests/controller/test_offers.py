import random
from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.flexibility.offer import asking_price
from controller.flexibility.open_offers import commitment_of
from controller.flexibility.response import Response
from controller.flexibility.you2021 import priced, published_offers, table_2, total_flexibility_kwh
from controller.problem import Problem, evaluate
from controller.settings.control import Offers
from controller.solvers.dynamic.tank_steps import as_inputs
from controller.solvers.planner import Planner
from sim_plant.studies.variants import FIXED_COP
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, forecast_of, model_of, offers_of, solve

HOUR = timedelta(hours=1)
WAVE = 0.16 + 0.05 * np.sin(np.arange(32) / 3)
SPOT = [0.03, 0.05, 0.02, 0.04] * 18


def table_for(model, tank_c, *forecast):
    problem = Problem.of(model, forecast_of(*forecast), {"tank_c": tank_c})
    plan = solve(problem)
    return problem, plan, offers_of(problem, plan)


def test_without_a_tank_an_offer_costs_the_switch_to_gas():
    _, _, offers = table_for(model_of("tank=null", "offers.depths=[1]"), None, [0.1, 0.3], 4.0)
    electricity_kwh, gas_kwh = 4 / (0.32 * 323.15 / 43), 4 / 0.96
    reduce, increase = offers
    assert (reduce.direction, reduce.start, increase.direction, increase.start) == (
        "reduce",
        MIDNIGHT,
        "increase",
        MIDNIGHT + HOUR,
    )
    assert (reduce.energy_kwh, reduce.rebound_kwh) == pytest.approx((electricity_kwh, 0))
    assert reduce.cost == pytest.approx(0.08 * gas_kwh - 0.1 * electricity_kwh)
    assert reduce.co2_kg == pytest.approx(0.202 * gas_kwh - 0.3 * electricity_kwh)
    assert reduce.primary_energy_kwh == pytest.approx(1.05 * gas_kwh - 1.95 * electricity_kwh)
    assert increase.cost == pytest.approx(0.3 * electricity_kwh - 0.08 * gas_kwh, rel=0.01)


@pytest.mark.parametrize(
    "overrides",
    [[], ["heat_pump.min_on_minutes=60", "heat_pump.min_off_minutes=45"], ["heat_pump.min_heat_kw=null"]],
)
@pytest.mark.parametrize("shift", [0.0, -0.17])
def test_an_offers_cost_and_energy_match_a_full_solve(overrides, shift):
    model = model_of("controller.step_minutes=15", *overrides)
    problem, plan, offers = table_for(model, 50.0, WAVE + shift, 2.5, 6.0, 15)
    planner = Planner(model, lambda: 0.0)
    assert {offer.direction for offer in offers} == {"reduce", "increase"}
    assert {offer.hours for offer in offers} == {0.25, 0.5, 1, 2}
    for offer in random.Random(0).sample(offers, 8):
        taken = Response(problem, plan).adding(planner, commitment_of(model, offer)).plan
        change_kwh = (taken.electric_kw - plan.electric_kw) @ plan.forecast.overlap_hours(
            offer.start, offer.end
        )
        assert abs(change_kwh) == pytest.approx(offer.energy_kwh, rel=0.02)
        assert taken.score - plan.score == pytest.approx(offer.cost, rel=0.02, abs=0.005)
        assert offer.price >= offer.cost >= 0


def test_nothing_is_offered_that_would_cut_a_run_short_or_overfill_the_tank():
    model = model_of("heat_pump.min_on_minutes=120", "heat_pump.min_heat_kw=null", "tank.volume_l=200")
    assert table_for(model, 45.0, [0.2] * 4, 0.0)[2] == []  # two hours would add 34 K
    problem = Problem.of(
        model_of("heat_pump.min_on_minutes=120"), forecast_of([0.1] * 4, 4.0), {"tank_c": 50.0}, True, 7200
    )
    stops = [offer.start for offer in offers_of(problem, solve(problem)) if 0 in offer.target_kw]
    assert min(stops) == MIDNIGHT + 2 * HOUR


def test_nothing_is_offered_that_the_house_or_the_reserve_would_pay_for():
    offers = table_for(model_of("boiler=null"), 48.0, [0.2] * 4, 3.9)[2]
    assert [offer for offer in offers if offer.direction == "reduce"] == []


def test_the_margin_raises_the_price_even_of_a_negative_cost():
    terms = Offers(margin=0.1, margin_per_kwh=0.02)
    assert [asking_price(terms, cost, 2.0) for cost in (1.0, -1.0)] == pytest.approx([1.14, -0.86])


def test_the_published_method_follows_its_equations():
    model = model_of("hot_water=null", "tank.loss_w_per_k=0", FIXED_COP, site="munich")
    problem = Problem.of(model, forecast_of([0.3] * 12, 4.0, 5.0, 15), {"tank_c": 50.0})
    plan = evaluate(problem, as_inputs(problem, np.repeat([0, 8.316, 0], 4), problem.forecast.demand_kw))
    offers, step_kwh = published_offers(problem, plan), 8.316 / 2.67 / 4
    # Off: to the switch. On: the 2.98, 4.06, 5.13 and 6.21 kWh stored, over 3.08 kWh a step, and the switch.
    # The last four steps leave no running step to regenerate in.
    rows = table_2(plan, offers)
    assert [row["e_neg_kwh"] / step_kwh for row in rows] == pytest.approx([-4, -3, -2, -1] + [0] * 8)
    assert [row["e_pos_kwh"] / step_kwh for row in rows] == pytest.approx([0] * 5 + [1, 1, 1] + [0] * 4)
    assert (rows[5]["p_opt_kw"], rows[5]["p_pos_kw"]) == pytest.approx((-4 * step_kwh, 4 * step_kwh))
    assert total_flexibility_kwh(plan, offers) == pytest.approx(13 * step_kwh)


def test_a_published_offer_that_cuts_a_run_short_is_marked_undeliverable():
    model = model_of("hot_water=null", site="munich")
    problem = Problem.of(
        model, forecast_of([0.3] * 12, 4.0, 5.0, 15), {"tank_c": 48.0}, running=True, held_s=1800
    )
    plan = solve(problem)
    first = published_offers(problem, plan)[0]
    assert first.direction == "reduce"
    assert not priced(Planner(model, lambda: 0.0), Response(problem, plan), first).deliverable


class TestLifeCycle:
    @pytest.fixture
    def bench(self):
        bench = Workbench("building.design_load_kw=4", spot=SPOT, offers=True)
        bench.step(tank_c=47, electric_kw=0)
        return bench

    def answer(self, bench, offer_id, minutes=0, **readings):
        bench.observations.accept_offer(offer_id)
        bench.step(minutes, **readings)
        (result,) = bench.report.results
        return result.get("reason", result["status"])

    def stop_at_ten(self, bench):
        return next(o for o in bench.book.offers if o.start == MIDNIGHT + 10 * HOUR and o.target_kw == (0,))

    def test_accepting_changes_the_plan_once_and_voids_the_alternatives(self, bench):
        offer, other = self.stop_at_ten(bench), bench.book.offers[-1]
        assert self.answer(bench, offer.id) == "accepted"
        plan, book = bench.plan, bench.book
        assert plan.electric_kw[2] == 0
        assert book.offers
        assert not {o.id for o in book.offers} & {offer.id, other.id}
        assert not [
            o
            for o in book.offers
            if o.start <= offer.start < o.end and o.target_kw[(offer.start - o.start) // HOUR]
        ]
        assert self.answer(bench, offer.id) == "accepted"
        assert (bench.plan, bench.book, len(bench.cycle.memory.commitments)) == (plan, book, 1)
        assert self.answer(bench, other.id) == "infeasible"

    def test_an_unknown_or_expired_offer_is_refused(self, bench):
        offer = self.stop_at_ten(bench)
        assert self.answer(bench, "no-such-offer") == "unknown"
        assert self.answer(bench, offer.id + "x") == "unknown"
        for hour in range(5):
            assert self.answer(bench, offer.id, 61, tank_c=48 + hour) == "expired"

    def test_an_offer_that_the_plant_can_no_longer_deliver_is_refused(self, bench):
        offer = next(o for o in bench.book.offers if o.direction == "increase")
        assert self.answer(bench, offer.id, 1, tank_c=80) == "infeasible"
        assert bench.cycle.memory.commitments == ()

    @pytest.mark.parametrize(("metered_kw", "status"), [(0.0, "delivered"), (1.0, "underdelivered")])
    def test_delivery_is_metered_against_the_frozen_baseline_across_a_restart(
        self, bench, metered_kw, status
    ):
        offer = self.stop_at_ten(bench)
        self.answer(bench, offer.id)
        bench.restart(bench.cycle.memory)
        bench.observations.learn_prices(Series.regular(MIDNIGHT, 3600, [-0.1] * 72), bench.now)
        pump_kw = [bench.step(60, tank_c=50 + hour, electric_kw=metered_kw).heat.pump_kw for hour in range(3)]
        (report,) = bench.report.results
        assert pump_kw[1] == 0
        assert (report["id"], report["status"], report["metered"]) == (offer.id, status, True)
        assert report["delivered_kwh"] == pytest.approx(offer.energy_kwh - metered_kw)
