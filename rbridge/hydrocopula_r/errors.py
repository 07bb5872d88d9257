"""What can go wrong on R's side."""

from hydrocopula.errors import HydrocopulaError


class RError(HydrocopulaError):
    """R met an error in a call. The session goes on."""


class RStopped(HydrocopulaError):
    """R crashed, or was ended because it did not answer. The next call starts a new R."""


class Unavailable(HydrocopulaError):
    """A model or a quantity lies beyond a known limit of R's packages; the message names the limit."""
