"""File readers, units, event extraction and screening."""
