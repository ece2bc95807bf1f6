"""The journal on disk, and what writes to it and reads from it."""

from plantlink.service.journal.store import Journal, read_journal

__all__ = ["Journal", "read_journal"]
