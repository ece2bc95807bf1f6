"""Schedule -> move table -> simulator -> verdict."""

from plantlink.model.verdict import Changeover, Verdict
from plantlink.validation.changeover_run import changeover
from plantlink.validation.jitter import Jitter, run_jitter
from plantlink.validation.judge import check_table, validate
from plantlink.validation.table import move_table
from plantlink.validation.validated import Rejected, ValidatedTable

__all__ = [
    "Changeover",
    "Jitter",
    "Rejected",
    "ValidatedTable",
    "Verdict",
    "changeover",
    "check_table",
    "move_table",
    "run_jitter",
    "validate",
]
