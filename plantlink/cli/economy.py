"""Moved to `garbage_collection`."""

from plantlink.cli.garbage_collection import settle

__all__ = ["settle"]
