"""Figures, the HTML report and the exports."""
