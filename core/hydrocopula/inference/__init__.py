"""Dependence measures, fitting, selection and goodness of fit."""
