"""Copula families and their compositions."""
