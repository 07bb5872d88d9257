"""Speed of hydrocopula beside its peers; run ``python -m benchmarks``."""
