"""Run a command that needs no controller in this process, where the solver is loaded once."""

import io
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from plantlink.cli import main


def run(*arguments):
    """The exit status, standard output and standard error."""
    with (
        patch("sys.argv", ["plantlink", *map(str, arguments)]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code, out.getvalue(), err.getvalue()
