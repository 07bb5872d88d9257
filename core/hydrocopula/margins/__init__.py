"""Univariate laws."""

from hydrocopula.margins.base import Margin
from hydrocopula.margins.exponential import Exponential
from hydrocopula.margins.gamma import Gamma
from hydrocopula.margins.generalized_logistic import GeneralizedLogistic
from hydrocopula.margins.generalized_pareto import GeneralizedPareto
from hydrocopula.margins.gev import GEV
from hydrocopula.margins.gumbel import Gumbel
from hydrocopula.margins.kernel import Kernel
from hydrocopula.margins.log_pearson3 import LogPearson3
from hydrocopula.margins.lognormal import Lognormal
from hydrocopula.margins.lognormal3 import Lognormal3
from hydrocopula.margins.normal import Normal
from hydrocopula.margins.pearson3 import Pearson3
from hydrocopula.margins.registry import FAMILIES, from_spec, to_spec
from hydrocopula.margins.weibull import Weibull

__all__ = [
    "FAMILIES",
    "GEV",
    "Exponential",
    "Gamma",
    "GeneralizedLogistic",
    "GeneralizedPareto",
    "Gumbel",
    "Kernel",
    "LogPearson3",
    "Lognormal",
    "Lognormal3",
    "Margin",
    "Normal",
    "Pearson3",
    "Weibull",
    "from_spec",
    "to_spec",
]
