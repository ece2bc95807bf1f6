"""How much a reader takes on. Each limit is checked before the work that it bounds."""

from plantlink.errors import InputError
from plantlink.model.parts import MOST_STATIONS, MOST_STEPS

MOST_BYTES = 10 * 2**20
MOST_UNPACKED_BYTES = 50 * 2**20
# The largest line has a full matrix, every station in every step's pool, and a few keys for each.
MOST_VALUES = (MOST_STATIONS + MOST_STEPS) * (MOST_STATIONS + 20)
MOST_CELLS = 300_000  # a full matrix has 251,001
MOST_ROWS = 20_000  # filled ones; each member of a pool may have one
MOST_TEXT_LINES = 2**20  # a spreadsheet may save all its empty rows
MOST_ELEMENTS = 3 * MOST_CELLS  # in a workbook's XML: a cell, its formula and its value
MOST_TABLES = 200  # on one sheet
MOST_LOOSE_CELLS = 5000  # on one sheet, outside the columns of its tables
MOST_FAULTS = 200

LINE_LIMITS = f"the limit of {MOST_STEPS} steps and {MOST_STATIONS} stations"
TOO_MANY_CELLS = f"more cells than the limit of {MOST_CELLS:,}, far past {LINE_LIMITS}"
TOO_MANY_ROWS = f"more rows than the limit of {MOST_ROWS:,}, far past {LINE_LIMITS}"


def megabytes(size: int) -> str:
    return f"{size // 2**20} MB"


def shortened(error: InputError) -> InputError:
    """The same error with no more faults than anyone would read."""
    if (more := len(error.faults) - MOST_FAULTS) <= 1:
        return error
    return InputError(*error.faults[:MOST_FAULTS], f"and {more:,} more faults")
