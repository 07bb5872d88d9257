"""The comparison with R, from the validation.json that ``hydrocopula-validate`` writes."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from hydrocopula.errors import HydrocopulaError
from hydrocopula.records.decoding import decode_text, read_bytes
from hydrocopula.report.blocks import Block, Column, Table, Text
from hydrocopula.study.pipeline import Results
from hydrocopula.study.places import at
from hydrocopula.study.serializing import fingerprint


def validation_blocks(validation: Mapping[str, Any]) -> list[Block]:
    """A sentence with the count of each verdict, and a table for each group of rows."""
    rows = validation["rows"]
    verdicts = Counter(row["verdict"] for row in rows)
    software = ", ".join(f"{name} {version}" for name, version in validation["versions"].items())
    counts = "; ".join(f"{verdict}: {count:,}" for verdict, count in verdicts.items())
    lead = "R disagrees." if verdicts["differs"] else "No disagreement."
    blocks: list[Block] = [Text(f"Of {len(rows):,} comparisons, {counts}. Versions: {software}.", lead)]
    columns = [Column("Quantity", style="text"), Column("hydrocopula", style="exact"), Column("R", style="exact")]
    columns += [Column(name, style="probability") for name in ("Difference", "Tolerance")]
    columns.append(Column("Verdict", style="text"))
    for number, group in enumerate(dict.fromkeys(row["group"] for row in rows), start=1):
        own = [row for row in rows if row["group"] == group]
        cells = [
            [*(row[key] for key in ("quantity", "ours", "r", "difference", "tolerance")), _verdict(row)] for row in own
        ]
        marked = [index for index, row in enumerate(own) if row["verdict"] == "differs"]
        blocks.append(Table(f"validation-{number}", group, columns, cells, marked=marked))
    return blocks


def _verdict(row: Mapping[str, Any]) -> str:
    return f"{row['verdict']}: {row['reason']}" if row.get("reason") else row["verdict"]


def included_validation(results: Results) -> list[Block]:
    """The validation that the study names. One that was made for other data or another model is not shown."""
    name = results.study.report.validation
    if name is None:
        return []
    again = "Run hydrocopula-validate on this study, and write the report again."
    path = results.study.locate(name)
    if not path.exists():
        return [Text(f"The file {name} does not exist. {again}", "Not validated.")]
    with at("report", "validation"):
        try:
            validation = json.loads(decode_text(read_bytes(path), source=name))
            if validation["fingerprint"] != fingerprint(results):
                return [Text(f"{name} was made for other data or another model. {again}", "Not validated.")]
            return validation_blocks(validation)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise HydrocopulaError(f"{name} is not a validation.json as hydrocopula-validate writes it.") from None
