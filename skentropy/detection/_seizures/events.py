"""Seizures as the BIDS events file that SzCORE's tools read."""

from datetime import datetime
from os import PathLike
from pathlib import Path

from skentropy._types import Table

_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration"


def write(table: Table, seconds: float, date: datetime | None, path: str | PathLike[str]) -> None:
    """Write an event table. As in SzCORE, a recording without seizures is one event of "bckg"."""
    events = zip(
        table["onset"], table["duration"], table["confidence"], table["channels"], strict=True
    )
    rows = [(f"{a:.2f}", f"{b:.2f}", "sz", f"{p:.2f}", names or "n/a") for a, b, p, names in events]
    rows = rows or [("0.00", f"{seconds:.2f}", "bckg", "n/a", "n/a")]
    ending = (f"{date:%Y-%m-%d %H:%M:%S}" if date else "n/a", f"{seconds:.2f}")
    lines = [_COLUMNS.split(), *((*row, *ending) for row in rows)]
    Path(path).write_text("".join("\t".join(line) + "\n" for line in lines), "utf-8", newline="\n")
