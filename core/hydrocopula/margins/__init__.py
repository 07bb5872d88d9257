"""Univariate laws and their estimators."""
