"""One problem, one plan, and the function that costs and checks any solver's answer."""

from controller.problem.deviations import (
    Change,
    Deviations,
    Direction,
    difference,
    electricity_in,
    is_riskier,
    offered_steps,
    offered_windows,
)
from controller.problem.evaluation import BrokenLimitError, estimate, evaluate, is_both_ways, valued
from controller.problem.objective import ReplacementPrices, cost_per_h, weighted_boiler_price, weighted_price
from controller.problem.peak import PeakCap, PeakCharge, PeakSoFar, PlannedPeak
from controller.problem.plan import Plan
from controller.problem.problem import SNAP, Problem
