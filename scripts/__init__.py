"""Tools for developing hydrocopula; none is part of the package."""
