"""Validation of hydrocopula against the R packages copula and VineCopula."""
