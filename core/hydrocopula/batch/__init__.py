"""One study over many gauges, on one machine or on a cluster."""
