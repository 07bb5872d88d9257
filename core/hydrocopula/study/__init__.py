"""The study file, and the steps that turn it into results."""
