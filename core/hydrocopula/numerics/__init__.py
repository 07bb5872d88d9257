"""Batched root finding, quadrature, exact probabilities, progress and cancelling."""
