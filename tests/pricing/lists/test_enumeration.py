"""Random models under random combinations of rules, against every list."""

import dataclasses
import os
import re

import numpy as np
import pytest

import offerset as ofs
from list_oracle import GONE, random_case
from offerset import rules


def cents(result):
    return np.where(np.isnan(result._prices), GONE, np.round(result._prices * 100))


def agree(case, **options):
    """Says whether a list exists, or `None` if there are too many to tell."""
    if (truth := case.enumerated()) is None:
        return None
    lists, values = truth
    if not len(lists):
        with pytest.raises(ofs.InfeasibleError):
            case.solve(**options)
        return False
    result = case.solve(**options)
    (own,) = values[(lists == cents(result)).all(axis=(1, 2))]
    assert result.value == pytest.approx(own, rel=1e-10, abs=1e-13)
    assert result.upper_bound >= values.max() - 1e-12
    assert result.gap <= options.get("gap", 1e-6)
    if not options:
        assert result.status == "optimal"
        assert own == pytest.approx(values.max(), rel=1e-6, abs=1e-13)
    return True


@pytest.mark.parametrize("batch", range(int(os.environ.get("OFFERSET_SEEDS", 400)) // 100))
def test_value_status_bound_and_existence(batch):
    found = [agree(random_case(seed)) for seed in range(100 * batch, 100 * batch + 100)]
    assert found.count(True) > 50
    assert found.count(False) > 3


def test_longer_shelves_with_many_rules():
    found = [agree(random_case(seed, (6, 10), 10)) for seed in range(80)]
    assert found.count(True) > 20


def test_trees_of_two_levels():
    found = [agree(random_case(seed, (4, 10), 5, [1], [1])) for seed in range(100)]
    assert found.count(True) > 50


def test_a_loose_gap_keeps_a_valid_bound():
    assert [agree(random_case(seed), gap=0.05) for seed in range(1000, 1060)].count(True) > 30


def test_with_no_time_the_bound_is_valid_or_the_error_says_so():
    returned = 0
    for case in map(random_case, range(2000, 2100)):
        truth = case.enumerated()
        if truth is not None and len(truth[1]):
            try:
                result = case.solve(time_limit=0)
            except ofs.TimeLimitError:
                continue
            returned += 1
            assert result.upper_bound >= truth[1].max() - 1e-12
            assert result.status == "feasible" or result.value >= truth[1].max() - 1e-6
    assert returned > 20


def test_check_prices_finds_a_breach_exactly_where_enumeration_does():
    verdicts = []
    for seed in range(3000, 3120):
        case, rng = random_case(seed), np.random.default_rng(seed)
        if any(getattr(rule, "priority", None) for rule in case.rules):
            continue
        options = [[*case.options(at)] for at in range(case.today.shape[1])]
        for _ in range(5 * all(options)):
            one = np.array([own[rng.integers(len(own))] for own in options]).T
            prices = np.where(one == GONE, np.nan, one / 100)
            prices = prices[0] if (one == one[0]).all() else prices
            found = ofs.check_prices(prices, case.rules, **case.arguments())
            verdicts.append(any(case.breach(rule, one[None])[0] for rule in case.rules))
            assert bool(len(found)) == verdicts[-1], seed
    assert 20 < sum(verdicts) < len(verdicts) - 20


def test_a_conflict_names_rules_that_clash_and_none_that_can_be_spared():
    conflicts = 0
    for case in map(random_case, range(4000, 4250)):
        if case.today.shape[1] > 3 or case.rules[0].priority:
            continue
        try:
            case.solve()
        except ofs.InfeasibleError as error:
            named = re.findall("'(.+?)'", str(error).partition(":")[0])
        else:
            continue
        every = dict(zip(rules._rule.names_of(case.rules), case.rules, strict=True))
        given = [rules.Bounds(upper=9), *case.of(rules.Competitor | rules.MayDrop)]

        def lists(names, case=case, every=every, given=given):
            some = given + [every[name] for name in names]
            return len(dataclasses.replace(case, rules=some).enumerated(10**6)[0])

        conflicts += 1
        assert not lists(named), named
        assert all(lists(set(named) - {name}) for name in named), named
        if conflicts == 6:
            return
    pytest.fail("too few conflicts")


def test_rule_costs_are_those_of_enumeration_without_the_rule():
    checked = 0
    for case in map(random_case, range(5000, 5040)):
        truth = case.enumerated(5000)
        if truth is None or not len(truth[1]):
            continue
        for at, cost in enumerate(case.solve().rule_costs()["cost"]):
            rest = dataclasses.replace(case, rules=case.rules[:at] + case.rules[at + 1 :])
            if at and not np.isnan(cost) and (free := rest.enumerated()) is not None:
                checked += 1
                assert cost == pytest.approx(free[1].max() - truth[1].max(), abs=1e-8)
    assert checked > 30


def test_a_price_has_a_reason_exactly_if_its_next_rung_would_gain():
    reasons = 0
    for case in map(random_case, range(6000, 6150)):
        if (
            case.of(rules.Ladder | rules.Endings | rules.Competitor | rules.Fix)
            or np.ptp(case.today, axis=0).any()
        ):
            continue
        try:
            result = case.solve()
        except ofs.InfeasibleError:
            continue
        now = cents(result)
        for product, reason in enumerate(result.reasons()):
            if (price := now[0, product]) == GONE:
                continue
            rungs = np.union1d(np.arange(10, 1300, 10), case.today[0, product])
            lists = np.array([now] * 3)
            lists[1, :, product] = rungs[rungs < price].max(initial=10)
            lists[2, :, product] = rungs[rungs > price].min()
            values = case.total(case.objective, lists, 1)
            gain = values.max() - values[0]
            if gain > 1e-8:
                reasons += 1
                assert reason in rules._rule.names_of(case.rules)
            elif gain == 0 and np.ptp(values) > 1e-9:
                assert reason is None or case.of(rules.Move | rules.Bounds)[1:]
    assert reasons > 50
