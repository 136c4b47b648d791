"""Chooses at most one offer a site, for the least shortfall and then the least price.

A few offers go to the integer program whole. Of many, the linear relaxation settles most sites, as it splits
no more of them than there are slices. The integer program then decides those, and the closest calls.
"""

from dataclasses import dataclass, replace

import numpy as np

from controller.core import HOUR_S, Floats, Indices
from controller.pool.book import Offers
from controller.pool.covering import TOLERANCE_KW, Covering

_FEW = 100
_CLOSE_CALLS, _UPGRADES = 60, 6  # offers: in all, and for each slice
_MOST_ROUNDS = 30
# Costs are scaled so that no kWh on offer costs, or pays, more than 100.
_DEAREST, _TIE_BREAK, _PENALTY = 100.0, 1e-4, 1e5


@dataclass(frozen=True, eq=False)
class Selection:
    rows: Indices
    least_price: float  # no choice that meets the whole need is cheaper


def select(
    offers: Offers,
    site: Indices,
    edges_s: Floats,
    need_kw: Floats,
    most_per_kwh: float,
    surplus_per_kwh: float = 0.0,
) -> Selection:
    """`need_kw[t]` is wanted from `edges_s[t]` to the next edge. `site` numbers each offer's site.

    An offer counts with its mean power where it meets a need, and is paid in full. `most_per_kwh` limits its
    price for each kWh that it has in such times. A negative price is no reason to take more than is needed.
    `surplus_per_kwh` is added to the price of each of those kWh, which makes a surplus dear.
    """
    start_s, end_s = (np.clip(offers[name], edges_s[0], edges_s[-1]) for name in ("start_s", "end_s"))
    cuts_s = np.unique(np.concatenate((edges_s, start_s, end_s)))
    need_kw = need_kw[edges_s.searchsorted(cuts_s[:-1], side="right") - 1]
    is_wanted = need_kw > TOLERANCE_KW
    hours, need_kw = np.diff(cuts_s)[is_wanted] / HOUR_S, need_kw[is_wanted]
    place = np.concatenate(([0], is_wanted.cumsum()))
    first, last = place[cuts_s.searchsorted(start_s)], place[cuts_s.searchsorted(end_s)]
    elapsed_h = np.concatenate(([0.0], hours.cumsum()))
    useful_kwh = offers["power_kw"] * (elapsed_h[last] - elapsed_h[first])
    rows = np.flatnonzero((last > first) & (offers["price"] <= most_per_kwh * useful_kwh * (1 + 1e-9)))
    if not len(rows):
        return Selection(rows, 0.0)
    offers, price = offers[rows], offers["price"][rows] + surplus_per_kwh * useful_kwh[rows]
    problem = Covering(site[rows], first[rows], last[rows], offers["power_kw"], price, hours, need_kw)
    energy_kwh = offers["power_kw"] * (offers["end_s"] - offers["start_s"]) / HOUR_S
    chosen, least_price = _cheapest(problem, energy_kwh)
    if (price < 0).any():  # that choice may have counted on the pay of offers which then proved needless
        as_if_free, _ = _cheapest(replace(problem, cost=np.maximum(price, 0.0)), energy_kwh)
        chosen = problem.better(chosen, as_if_free)
    return Selection(rows[chosen], least_price)


def _cheapest(priced: Covering, energy_kwh: Floats) -> tuple[Indices, float]:
    """A choice without a needless offer, and a bound below the price of any that meets the whole need."""
    price = priced.cost
    scale = _DEAREST / max(float(abs(price / priced.useful_kwh).max()), 1e-6)
    # Of offers at one price, and many are free, the smaller disturbs a home less.
    problem = replace(priced, cost=scale * price + _TIE_BREAK * energy_kwh)
    least = float(_least_by_site(problem, price).sum())
    if len(price) <= _FEW:
        chosen = problem.whole(np.arange(len(price)))
    else:
        chosen, worth = _among_many(problem)
        gains = scale * price - problem.power_kw * problem.over_spans(worth)
        least = max(least, float(worth @ problem.need_kw + _least_by_site(problem, gains).sum()) / scale)
    return _trimmed(problem, _filled(problem, chosen)), least


def _least_by_site(problem: Covering, values: Floats) -> Floats:
    """Taking nothing from a site counts as 0."""
    least = np.zeros(problem.site.max() + 1)
    np.minimum.at(least, problem.site, values)
    return least


def _best_of_each_site(problem: Covering, values: Floats) -> Indices:
    best = np.flatnonzero((values < 0) & (values <= _least_by_site(problem, values)[problem.site]))
    return best[np.unique(problem.site[best], return_index=True)[1]]


def _among_many(problem: Covering) -> tuple[Indices, Floats]:
    """The choice, and the worth of a kW in each slice. Offers enter the relaxation as they prove useful."""
    per_kwh = problem.cost / problem.useful_kwh
    entering = _best_of_each_site(problem, per_kwh - per_kwh.max() - 1)  # all below 0, so each site has one
    columns = entering[:0]
    for _ in range(_MOST_ROUNDS):
        columns = np.union1d(columns, entering)
        shares, worth = problem.relaxed(columns, _PENALTY)
        reduced = problem.cost - problem.power_kw * problem.over_spans(worth)
        if not len(entering := np.setdiff1d(_best_of_each_site(problem, reduced), columns)):
            break
    taken = columns[shares > 1 - 1e-6]
    split = columns[(shares > 1e-6) & (shares <= 1 - 1e-6)]
    least = _least_by_site(problem, reduced)
    regret = reduced - least[problem.site]  # of taking that offer instead; of dropping one, `-reduced`
    regret[taken] = -reduced[taken]
    closest = np.argsort(regret, kind="stable")[:_CLOSE_CALLS]
    close = np.unique(np.concatenate((split, closest, _upgrades(problem, taken, regret))))
    is_open = np.isin(problem.site[taken], problem.site[close])
    settled = taken[~is_open]
    decided = problem.after(settled).whole(np.union1d(close, taken[is_open]))
    return problem.better(_filled(problem, taken), _filled(problem, np.union1d(settled, decided))), worth


def _upgrades(problem: Covering, taken: Indices, regret: Floats) -> Indices:
    """For each slice, the offers that add to it at the least regret, and take from no other."""
    held = np.full(problem.site.max() + 1, -1)
    held[problem.site[taken]] = taken
    held = held[problem.site]  # for each offer, the one that it would replace
    spans_it = (problem.first <= problem.first[held]) & (problem.last >= problem.last[held])
    rows = np.flatnonzero((held < 0) | (spans_it & (problem.power_kw >= problem.power_kw[held])))
    found, held = [], held[rows]
    for at, lacking_kw in enumerate(problem.lacking_kw(taken)):
        given_up_kw = np.where(held < 0, 0.0, problem.power_in(at, held))
        more_kw = np.minimum(problem.power_in(at, rows) - given_up_kw, lacking_kw)
        helpful = np.flatnonzero(more_kw > TOLERANCE_KW)
        best = rows[helpful[np.argsort(regret[rows[helpful]] / more_kw[helpful], kind="stable")]]
        found.append(best[np.sort(np.unique(problem.site[best], return_index=True)[1])[:_UPGRADES]])
    return np.concatenate(found)


def _filled(problem: Covering, chosen: Indices) -> Indices:
    """While something lacks, adds the offer of an unused site that supplies it most cheaply."""
    while len(slices := np.flatnonzero((lacking_kw := problem.lacking_kw(chosen)) > TOLERANCE_KW)):
        free = np.flatnonzero(~np.isin(problem.site, problem.site[chosen]))
        gain_kwh = np.zeros(len(free))
        for at in slices.tolist():
            gain_kwh += np.minimum(problem.power_in(at, free), lacking_kw[at]) * problem.hours[at]
        helpful, gain_kwh = free[gain_kwh > 0], gain_kwh[gain_kwh > 0]
        if not len(helpful):
            break
        chosen = np.append(chosen, helpful[np.argmin(problem.cost[helpful] / gain_kwh)])
    return chosen


def _trimmed(problem: Covering, chosen: Indices) -> Indices:
    """Without the offers that the others make needless, the dearest first."""
    lacking_kw, kept = problem.lacking_kw(chosen), []
    for row in chosen[np.argsort(-problem.cost[chosen], kind="stable")]:
        span = lacking_kw[problem.first[row] : problem.last[row]]
        if span.max() + problem.power_kw[row] <= TOLERANCE_KW:
            span += problem.power_kw[row]
        else:
            kept.append(row)
    return np.array(sorted(kept), dtype=np.intp)
