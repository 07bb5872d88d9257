"""Joint models, scenarios, critical layers, design events, risk and uncertainty."""
