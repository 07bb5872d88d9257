"""R's answers as scripts/record_r.py recorded them."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from hydrocopula.inference.ranks import pseudo_observations

FOLDER = Path(__file__).parent / "recorded"
NOT_FINITE = ("nan", "inf", "-inf")


def _revived(value):
    if isinstance(value, dict):
        return {key: _revived(item) for key, item in value.items()}
    if isinstance(value, list):
        return np.array([_revived(item) for item in value])
    return float(value) if value in NOT_FINITE else value


@cache
def content(name):
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


def cases(name):
    """Each case, with arrays in R's answer and in the points."""
    return [
        {key: _revived(value) if key in ("answer", "u") else value for key, value in case.items()}
        for case in content(name)["cases"]
    ]


def sample(name):
    return pseudo_observations(np.array(next(case["ranks"] for case in cases("samples") if case["name"] == name)).T)
