"""Copula families and their compositions."""

from hydrocopula.copulas.base import Copula
from hydrocopula.copulas.bb1 import BB1
from hydrocopula.copulas.bb6 import BB6
from hydrocopula.copulas.bb7 import BB7
from hydrocopula.copulas.clayton import Clayton
from hydrocopula.copulas.frank import Frank
from hydrocopula.copulas.gumbel import Gumbel
from hydrocopula.copulas.independence import Independence
from hydrocopula.copulas.joe import Joe
from hydrocopula.copulas.product import Product
from hydrocopula.copulas.registry import FAMILIES, from_spec, to_spec
from hydrocopula.copulas.vine import Vine
from hydrocopula.copulas.vine_structure import Edge

__all__ = [
    "BB1",
    "BB6",
    "BB7",
    "FAMILIES",
    "Clayton",
    "Copula",
    "Edge",
    "Frank",
    "Gumbel",
    "Independence",
    "Joe",
    "Product",
    "Vine",
    "from_spec",
    "to_spec",
]
