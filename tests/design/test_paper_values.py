"""The papers' design values, recomputed independently from their printed parameters."""

import numpy as np
import pandas as pd
import pytest

from hydrocopula import copulas
from hydrocopula.design.driven import regression_event
from hydrocopula.design.model import JointModel
from tests.design import paper_models as papers

pytestmark = pytest.mark.filterwarnings("error::hydrocopula.errors.HydrocopulaWarning")


def assert_digits(values, expected):
    """Each value agrees with its figure to two units in that figure's last digit."""
    for value, figure in zip(np.ravel(values), expected.split(), strict=True):
        assert value == pytest.approx(float(figure), abs=2 * 10.0 ** -len(figure.partition(".")[2]), rel=0)


@pytest.mark.parametrize(
    ("copula", "scenario", "years"),
    [
        (copulas.Gumbel(theta=2), "or", "70.8577"),
        (copulas.Gumbel(theta=2), "kendall", "140.7178"),
        (copulas.Gumbel(theta=2), "and", "169.8597"),
        (copulas.Independence(), "or", "50.2513"),
        (copulas.Independence(), "survival_kendall", "979.40"),
        (copulas.Independence(), "kendall", "5016.76"),
        (copulas.Independence(), "and", "10000.00"),
    ],
)
def test_scenarios_at_two_hundred_year_values(copula, scenario, years):
    model = papers.same_margins(copula)
    assert_digits(model.return_period(model.univariate_event(return_period=100), scenario), years)


def test_ceppo_morelli_millenary_layer():
    layer = papers.ceppo_morelli_triple().critical_layer("kendall", return_period=1000)
    assert_digits(layer.level, "0.94653626")
    assert layer.level == pytest.approx(0.946519, abs=2e-5)
    event = layer.componentwise_excess()[["peak", "volume"]]
    assert_digits(event, "360.81 25.085")
    assert list(event) == pytest.approx([360.54, 25.06], rel=1.5e-3)


def test_ceppo_morelli_univariate_event():
    model = papers.ceppo_morelli_triple()
    event = model.univariate_event(return_period=1000)
    assert_digits(event[["peak", "volume"]], "1209.06 172.59")
    assert_digits(1 - model.probability(event, "or"), "0.9977542")
    assert_digits(model.return_period(event, "kendall"), "581391")
    on_level = model.critical_layer("or", return_period=1000).componentwise_excess()
    assert_digits(model.return_period(on_level, "kendall"), "2934105")


@pytest.mark.parametrize(
    ("event", "printed", "exact"),
    [
        ((197, 14), "0.0899", "0.0898549 0.0521441"),
        ((282, 17), "0.0455", "0.0454716 0.0337477"),
        ((439, 31), "0.0169", "0.0169244 0.0122588"),
    ],
)
def test_ceppo_morelli_event_probabilities(event, printed, exact):
    model = papers.ceppo_morelli_pair()
    assert_digits([model.probability(event, "or"), model.probability(event, "and")], exact)
    assert f"{model.probability(event, 'or'):.4f}" == printed


@pytest.mark.parametrize(
    ("risk", "probability", "event"),
    [
        (0.10, "0.00525417", "675.51 66.909"),
        (0.05, "0.00256138", "892.04 104.55"),
        (0.01, "0.00050239", "1656.6 285.99"),
    ],
)
def test_ceppo_morelli_events_for_a_twenty_year_life(risk, probability, event):
    model = papers.ceppo_morelli_pair()
    layer = model.critical_layer("or", failure_probability=risk, years=20)
    assert_digits(layer.probability, probability)
    assert_digits(layer.most_likely(), event)
    assert model.failure_probability(layer.most_likely(), "or", years=20) == pytest.approx(risk, rel=1e-9)


def test_torbido_univariate_and_conditional_events():
    triple = JointModel(papers.torbido_margins(), copulas.Independence(dim=3))
    assert_digits(triple.univariate_event(return_period=10), "174.01 16.058 2.2078")
    model = papers.torbido_pair()
    event = model.conditional_event("peak", return_period=10)
    assert_digits(event, "174.01 2.9130")
    assert_digits(model.margins["volume"].cdf(event["volume"]), "0.95209")


@pytest.mark.parametrize(("degree", "event"), [(1, "174.01 2.1705"), (2, "174.01 2.1372")])
def test_torbido_regression(shared, degree, event):
    data = pd.read_csv(shared / "data/events/graeler2013_triples.csv")
    data["volume"] /= 1e6
    assert_digits(regression_event(papers.torbido_pair(), data, "peak", return_period=10, degree=degree), event)


@pytest.mark.parametrize(
    ("scenario", "level", "event"),
    [
        ("or", "0.9000000", "192.34 2.4880"),
        ("kendall", "0.8356167", "161.34 1.9925"),
        ("survival_kendall", "0.06145", "179.05 2.2604"),
        ("and", "0.1000000", "152.21 1.8360"),
    ],
)
def test_torbido_most_likely_events(scenario, level, event):
    layer = papers.torbido_pair().critical_layer(scenario, return_period=10)
    assert_digits(layer.level, level)
    assert_digits(layer.most_likely(), event)


def test_torbido_vine():
    layer = papers.torbido_triple().critical_layer("kendall", return_period=10)
    assert_digits(layer.level, "0.7293")
    assert_digits(layer.most_likely(), "145.6 12.95 1.814")
    assert 0 < layer.level_error < 1e-3
    nearby = papers.torbido_triple().copula.kendall_cdf(layer.level + layer.level_error)
    assert (nearby - 0.9) / 0.1 == pytest.approx(layer.error, rel=0.1)


def test_torbido_ensembles():
    layer = papers.torbido_pair().critical_layer("kendall", return_period=10)
    assert_digits(layer.quantiles([0.05, 0.95]).T, "144.6 219.9 1.75 2.96")
    assert_digits(layer.quantiles([0.05, 0.95], along="peak")["peak"], "149.9 237.9")
    assert_digits(layer.quantiles([0.05, 0.95], along="volume")["volume"], "1.83 3.26")


@pytest.mark.parametrize(
    ("years", "scenario", "event"),
    [
        (100, "or", "1957.9 4.2960"),
        (100, "kendall", "1638.4 3.5907"),
        (1000, "or", "7452.1 16.618"),
        (1000, "kendall", "6254.2 13.911"),
    ],
)
def test_john_martin(years, scenario, event):
    assert_digits(papers.john_martin().critical_layer(scenario, return_period=years).most_likely() / [1, 1e8], event)


def test_spey_kendall_levels():
    model = papers.spey(1.99, 11.03, (1.00, 0.15, 0.71, 0.82))
    levels = [model.critical_layer("kendall", return_period=years).level for years in (10, 100, 1000)]
    assert_digits(levels, "0.5637 0.9150 0.9900")
