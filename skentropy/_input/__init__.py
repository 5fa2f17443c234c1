"""The one place where user input becomes checked signals, with what they say about themselves.

Input keeps its own dtype and stays where it is, on disk too, until a piece of it is read.
"""

from skentropy._input.arrays import as_array
from skentropy._input.batches import (
    along_axis,
    batch,
    chunk,
    is_collection,
    recording,
    unwrap_column,
)
from skentropy._input.given import each_given, rate_of
from skentropy._input.marks import MarkedArray, Marks
from skentropy._input.signals import BLOCK_SAMPLES, Block, Signals, name_row

__all__ = [
    "BLOCK_SAMPLES",
    "Block",
    "MarkedArray",
    "Marks",
    "Signals",
    "along_axis",
    "as_array",
    "batch",
    "chunk",
    "each_given",
    "is_collection",
    "name_row",
    "rate_of",
    "recording",
    "unwrap_column",
]
