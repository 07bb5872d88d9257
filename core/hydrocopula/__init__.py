"""Multivariate flood frequency analysis with copulas."""
