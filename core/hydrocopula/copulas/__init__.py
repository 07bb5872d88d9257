"""Copula families and their compositions."""

from hydrocopula.copulas.base import Copula
from hydrocopula.copulas.bb1 import BB1
from hydrocopula.copulas.bb6 import BB6
from hydrocopula.copulas.bb7 import BB7
from hydrocopula.copulas.bb8 import BB8
from hydrocopula.copulas.clayton import Clayton
from hydrocopula.copulas.empirical import Empirical
from hydrocopula.copulas.frank import Frank
from hydrocopula.copulas.galambos import Galambos
from hydrocopula.copulas.gaussian import Gaussian
from hydrocopula.copulas.gumbel import Gumbel
from hydrocopula.copulas.huslerreiss import HuslerReiss
from hydrocopula.copulas.independence import Independence
from hydrocopula.copulas.joe import Joe
from hydrocopula.copulas.khoudraji import Khoudraji
from hydrocopula.copulas.nested import Nested
from hydrocopula.copulas.plackett import Plackett
from hydrocopula.copulas.product import Product
from hydrocopula.copulas.registry import FAMILIES, from_spec, to_spec
from hydrocopula.copulas.student import Student
from hydrocopula.copulas.tawn import Tawn
from hydrocopula.copulas.vine import Vine
from hydrocopula.copulas.vine_structure import Edge

__all__ = [
    "BB1",
    "BB6",
    "BB7",
    "BB8",
    "FAMILIES",
    "Clayton",
    "Copula",
    "Edge",
    "Empirical",
    "Frank",
    "Galambos",
    "Gaussian",
    "Gumbel",
    "HuslerReiss",
    "Independence",
    "Joe",
    "Khoudraji",
    "Nested",
    "Plackett",
    "Product",
    "Student",
    "Tawn",
    "Vine",
    "from_spec",
    "to_spec",
]
