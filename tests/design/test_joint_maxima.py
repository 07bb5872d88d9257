"""Annual maxima by joint extremeness."""

import numpy as np
import pandas as pd
import pytest

from hydrocopula import copulas
from hydrocopula.design.joint_maxima import compare_maxima, joint_maxima
from hydrocopula.design.scenarios import SCENARIOS
from hydrocopula.errors import HydrocopulaError

NAMES = ["peak", "volume"]


def candidates(theta=2.5, years=40, dim=2):
    u = copulas.Gumbel(theta=theta, dim=dim).sample(10 * years, rng=1)
    table = pd.DataFrame(-np.log1p(-u), columns=[*NAMES, "duration"][:dim])
    table["year"] = np.repeat(np.arange(1950, 1950 + years), 10)
    table.attrs["interarrival"] = 1.0
    return table


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("decimals", [1, 9])
def test_empirical_picks_agree_with_counting(dim, decimals):
    table = candidates(dim=dim).round(decimals)
    names = list(table.columns[:dim])
    x, n = table[names].to_numpy(), len(table)
    below, above = (x <= x[:, None]).all(axis=2).sum(axis=1), (x >= x[:, None]).all(axis=2).sum(axis=1)
    probabilities = {
        "or": n + 1 - below,
        "kendall": (below >= below[:, None]).sum(axis=1),
        "survival_kendall": (above <= above[:, None]).sum(axis=1),
        "and": above,
    }
    for scenario, count in probabilities.items():
        picked = joint_maxima(table, names, scenario)
        expected = pd.Series(1 - count / (n + 1)).groupby(table["year"]).max()
        assert list(picked["year"]) == list(expected.index)
        assert list(picked["extremeness"]) == pytest.approx(list(expected))
        assert picked.equals(joint_maxima(table.sample(frac=1, random_state=1), names, scenario))
        assert picked.attrs == table.attrs


@pytest.mark.parametrize("copula", [None, "gumbel", copulas.Gumbel(theta=2.5)])
def test_scenarios_pair_up_and_differ_in_extremeness(copula):
    comparison = compare_maxima(candidates(), NAMES, copula=copula)
    assert comparison.agreement.loc["or", "kendall"] == comparison.agreement.loc["and", "survival_kendall"] == 1
    assert 0.7 < comparison.agreement.loc["or", "and"] < 1
    extreme = comparison.extremeness
    assert (extreme["or"] <= extreme["kendall"]).all()
    assert (extreme["survival_kendall"] <= extreme["and"]).all()
    assert list(comparison.picks["largest peak"]) == list(candidates().groupby("year")["peak"].idxmax())
    assert comparison.medians.loc["largest peak", "peak"] == candidates().groupby("year")["peak"].max().median()


def test_a_given_copula_ranks_by_its_own_formula():
    table = candidates()
    level = (table[NAMES].rank() / (len(table) + 1)).prod(axis=1).groupby(table["year"]).max()
    picked = joint_maxima(table, NAMES, "kendall", copula=copulas.Independence())
    assert list(picked["extremeness"]) == pytest.approx(list(level - level * np.log(level)))


def test_stronger_dependence_makes_the_selections_agree():
    weak, strong = (compare_maxima(candidates(theta, 200), NAMES).agreement.loc["or", "and"] for theta in (1.2, 10))
    assert weak < 0.9 < strong


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_variable_that_is_dangerous_when_low(scenario):
    table, copula = candidates(), copulas.Gumbel(theta=2.5)
    mirrored = table.assign(volume=-table["volume"])
    for plain, reflected in ((None, None), (copula, copula.rotate(270))):
        expected = joint_maxima(table, NAMES, scenario, copula=plain)[["peak", "extremeness"]]
        picked = joint_maxima(mirrored, NAMES, scenario, copula=reflected, low=["volume"])[["peak", "extremeness"]]
        assert picked.to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: joint_maxima(table.drop(columns="year"), NAMES, "or"), "'year'"),
        (lambda table: joint_maxima(table, ["peak"], "or"), "two or more"),
        (lambda table: joint_maxima(table, NAMES, "or", low=["level"]), "Unknown variable"),
        (lambda table: joint_maxima(table, NAMES, "or", copula=copulas.Independence(dim=3)), "of 2 variables"),
        (lambda table: joint_maxima(table.assign(peak=table["peak"].shift()), NAMES, "or"), "missing"),
    ],
)
def test_bad_input_gets_a_remedy(call, message):
    with pytest.raises(HydrocopulaError, match=message):
        call(candidates())
