"""A study's dependence analysis, repeated in R."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydrocopula.copulas import Vine
from hydrocopula.design.scenarios import SCENARIOS
from hydrocopula.errors import HydrocopulaError, collect_warnings
from hydrocopula.inference.copula_result import CopulaFit
from hydrocopula.inference.ranks import pseudo_observations
from hydrocopula.numerics.arrays import Array
from hydrocopula.numerics.progress import Progress, portion, report, track
from hydrocopula.study.loading import load_study
from hydrocopula.study.pipeline import Results, carry_over, compute
from hydrocopula.study.schema import Study
from hydrocopula.study.seeds import stream
from hydrocopula.study.serializing import fingerprint
from hydrocopula_r import conversion_to_r as to_r
from hydrocopula_r import rows
from hydrocopula_r.check_events import EventCheck, event_at
from hydrocopula_r.check_fit import FitCheck, likelihood_row, sample_rows, selection_rows
from hydrocopula_r.check_functions import body_points, function_rows, is_same_model
from hydrocopula_r.check_tests import NOT_IN_R, gof_rows
from hydrocopula_r.check_vine import VineSearch, vine_rows
from hydrocopula_r.errors import Unavailable
from hydrocopula_r.rows import Row
from hydrocopula_r.session import Session
from hydrocopula_r.validation import Validation

AnyStudy = Results | Study | str | os.PathLike[str]

_METHODS = ("mpl", "itau", "irho")


def validate_study(study_or_results: AnyStudy, *, progress: Progress = None) -> Validation:
    """Repeat a study's dependence analysis in R, and compare.

    Parameters
    ----------
    study_or_results
        A study file, what `load_study` made of one, or results. Steps that are missing are computed.
    progress : callable, optional
        It cancels by raising, also while R is busy.
    """
    with Session(progress=progress) as session:
        return validate_in(session, study_or_results)[0]


def validate_in(session: Session, study: AnyStudy) -> tuple[Validation, Results]:
    """`validate_study` in a session that may already run, with the results that it concerns."""
    session._report(0.0, "Starting R")
    versions = session.versions()
    results = computed(study, portion(session._report, 0.02, 0.2))
    check = _StudyCheck(session, results)
    parts = [check.sample, check.functions, check.fit, check.selection, check.tests, check.events]
    ends = [0.2, 0.22, 0.26, 0.36, 0.55, 0.75, 1.0]
    found: list[Row] = []
    with collect_warnings():
        for part, start, end in zip(parts, ends, ends[1:], strict=False):
            found += part(portion(session._report, start, end))
    session._report(1.0, "Compared with R")
    return Validation(results.study.title, versions, tuple(found), fingerprint(results)), results


def computed(study: AnyStudy, progress: Progress = None) -> Results:
    """The results as far as the tests and the design events."""
    loaded = study if isinstance(study, Results | Study) else load_study(study)
    results = loaded if isinstance(loaded, Results) else Results(loaded)
    if not (results.has("tests") and results.has("design")):
        results = carry_over(results.study, results)
    for step, start in (("tests", 0.0), ("design", 0.5)):
        if not results.has(step):
            part = portion(progress, start, start + 0.5)
            *_, results = compute(results.study, until=step, previous=results, progress=part)
    if len(results.events.names) < 2:
        raise HydrocopulaError("This study has one variable, so it has no dependence for R to check. Add a second.")
    return results


def event_checks(results: Results) -> list[EventCheck]:
    """An event on a critical layer must have that layer's probability. Any other is compared as OR and as AND."""
    model, design = results.design.model, results.design
    low = [name in model.low for name in model.names]
    layers = {(layer.target, layer.scenario): layer.layer for layer in design.layers}

    def uniform(values: pd.Series) -> Array:
        return np.array([float(model.margins[name].cdf(values[name])) for name in model.names])

    checks = []
    for event in design.events:
        u = uniform(event.values)
        if event.scenario in SCENARIOS and event.rule != "mean":
            layer = layers[event.target, event.scenario]
            checks.append(EventCheck(event.label, event.scenario, u, low, layer.probability, layer.error))
        else:
            scenarios = [event.scenario] if event.scenario in SCENARIOS else ["or", "and"]
            checks += [event_at(event.label, scenario, model.copula, u, low) for scenario in scenarios]
    for typed in design.assessed:
        if not typed.recorded and ((u := uniform(typed.values)) % 1 > 0).all():
            checks += [event_at(typed.name, scenario, model.copula, u, low) for scenario in SCENARIOS]
    return checks


@dataclass(eq=False)
class _StudyCheck:
    """Each method gives the rows of one part. `same_model` is set once R's functions have been seen to be ours."""

    session: Session
    results: Results
    same_model: bool = False

    @cached_property
    def u(self) -> Array:
        return pseudo_observations(self.results.events.need_values("A fit")[self.results.dependence.names])

    def seed(self, *purpose: str) -> int:
        return int(stream(self.results.study.seed, "R", *purpose).integers(2**31))

    def sample(self, progress: Progress) -> list[Row]:
        report(progress, 0.0, "Ranking the events in R")
        values = self.results.events.values
        return [] if values is None else sample_rows(self.session, values)

    def functions(self, progress: Progress) -> Iterator[Row]:
        report(progress, 0.0, "Evaluating the copula in R")
        copula = self.results.dependence.joined
        try:
            models = to_r.every_form(copula)
        except Unavailable as error:
            yield rows.beyond_r(f"The copula ({copula.label})", "cdf and density", None, error)
            return
        u = body_points(copula.dim)
        for place, model in models.items():
            answer = self.session.call("functions_at", model, u)
            self.same_model |= is_same_model(copula, u, answer)
            yield from function_rows(f"The copula ({copula.label}) in {place}", copula, u, answer)

    def fit(self, progress: Progress) -> list[Row]:
        report(progress, 0.0, "Fitting the copula in R")
        dependence, group = self.results.dependence, "The fit"
        if (fit := dependence.fit) is None:
            return []
        try:
            if isinstance(fit.copula, Vine):
                return vine_rows(self.session, fit, self.u, dependence.names, self._vine_search(), progress)
            check = self._fit_check(fit)
        except Unavailable as error:
            return [rows.beyond_r(group, "Estimates and log-likelihood", fit.loglik, error)]
        if fit.method in _METHODS:
            return check.verdicts(group, check.ask(self.session))
        reason = f"R has no estimator like the strategy '{fit.method}'."
        return [self._likelihood(group, fit), rows.beyond_r(group, "Estimates", None, reason)]

    def _fit_check(self, fit: CopulaFit) -> FitCheck:
        return FitCheck(fit, self.u, to_r.home(fit.copula))

    def _likelihood(self, group: str, fit: CopulaFit) -> Row:
        answer = self.session.call("likelihood_of", to_r.assemble(fit.copula), self.u)
        return likelihood_row(group, fit.copula, self.u, answer)

    def _vine_search(self) -> VineSearch:
        settings, dependence = self.results.study.dependence, self.results.dependence
        if settings.refit:
            edges = dependence.joined._edges.values() if isinstance(dependence.joined, Vine) else ()
            return VineSearch(None, given={frozenset(edge._link[:2]) for edge in edges})
        if settings.family != "vine":
            return VineSearch(criterion=settings.criterion)
        vine = settings.vine
        structure = vine.structure if isinstance(vine.structure, str) and not vine.order else None
        given = {frozenset(map(dependence.names.index, pair.between)) for pair in vine.pairs}
        return VineSearch(structure, settings.families, settings.criterion, given)

    def selection(self, progress: Progress) -> list[Row]:
        """R fits each candidate anew. A vine, the copula H and a fit by inversion are taken at our estimates."""
        selection, group = self.results.dependence.selection, "The ranking of the models"
        if selection is None:
            return []
        maxima = []
        for fit in track(selection.candidates, progress, "Fitting the other families in R"):
            try:
                if isinstance(fit.copula, Vine) or fit.method != "mpl" or fit.copula.name == "khoudraji":
                    row = self._likelihood(group, fit)
                else:
                    check = self._fit_check(fit)
                    row = check.maximum_row(group, "", check.ask(self.session, errors=False))
            except Unavailable as error:
                row = rows.beyond_r(group, "", fit.loglik, error)
            maxima.append(row)
        return selection_rows(group, selection.candidates, maxima, selection.criterion)

    def tests(self, progress: Progress) -> Iterator[Row]:
        fit, group = self.results.dependence.fit, "The tests"
        for name, variables, result in track(self.results.tests.outcomes, progress, "Testing the copula in R"):
            try:
                if name in NOT_IN_R or fit is None:
                    raise Unavailable(NOT_IN_R[name])
                if isinstance(fit.copula, Vine):
                    raise Unavailable("RVineGofTest has other statistics, and holds the vine's parameters.")
                yield from gof_rows(self.session, group, name, result, self._fit_check(fit), seed=self.seed(name))
            except Unavailable as error:
                yield rows.beyond_r(group, f"{result.test}, {', '.join(variables)}: p-value", result.pvalue, error)

    def events(self, progress: Progress) -> Iterator[Row]:
        copula, group = self.results.dependence.copula, "The design events"
        for check in track(event_checks(self.results), progress, "Finding the events' probabilities in R"):
            try:
                answer = check.ask(self.session, copula, to_r.assemble(copula), seed=self.seed("events"))
            except Unavailable as error:
                answer = {"refusal": str(error)}
            yield check.verdict(group, copula, answer, same_model=self.same_model)
