"""Hydrograph shapes, reservoir routing and other structures."""
