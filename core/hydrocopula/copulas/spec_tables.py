"""Checking the tables that describe a composed copula in a study file."""

from collections.abc import Mapping, Sequence

from hydrocopula.errors import HydrocopulaError, unknown_name


def check_table(
    table: object, place: str, *, lists: Sequence[str] = (), others: Sequence[str] = (), optional: Sequence[str] = ()
) -> None:
    """Refuse anything but a table with the keys in `lists` and `others`, and perhaps those in `optional`."""
    required = [*lists, *others]
    if not isinstance(table, Mapping):
        raise HydrocopulaError(f"Write {place} as a table with {' and '.join(required)}, not as {table!r}.")
    for key in table:
        if key not in (*required, *optional):
            raise unknown_name(f"key of {place}", key, [*required, *optional])
    for key in required:
        if key not in table:
            raise HydrocopulaError(f"The key '{key}' is missing from {place}; add it.")
        if key in lists and not isinstance(table[key], list | tuple):
            raise HydrocopulaError(f"In {place}, '{key}' must be a list, not {table[key]!r}.")
