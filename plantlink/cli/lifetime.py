"""Moved to `graceful_exit`."""

from plantlink.cli.graceful_exit import run_to_exit

__all__ = ["run_to_exit"]
