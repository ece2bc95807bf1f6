"""The state folder, and the lock that gives it one owner at a time.

The lock is an open SQLite transaction: it works alike on Windows and POSIX, and the operating
system lifts it when its holder dies, so there is never a stale lock to clear. The `filelock`
package would do as much, but with `flock`, which does not see this lock: after an upgrade, a
command would take the folder from a service of release 1.0 that is still running.
"""

import sqlite3
from pathlib import Path

from plantlink.errors import InputError


class FolderInUseError(InputError):
    """Another plantlink process owns the state folder."""


class FolderLock:
    def __init__(self, folder: Path, *, patience: float = 0) -> None:
        """Take the lock, waiting up to `patience` seconds for another owner to leave."""
        try:
            folder.mkdir(mode=0o750, parents=True, exist_ok=True)
            self._database = sqlite3.connect(
                folder / "owner.lock", patience, isolation_level=None, check_same_thread=False
            )
        except (OSError, sqlite3.Error) as error:
            raise _unusable(folder, error) from None
        try:
            self._database.execute("BEGIN IMMEDIATE")
            # On a file that it may only read, SQLite begins without a lock. Only a write tells.
            self._database.execute("PRAGMA user_version = 0")
        except sqlite3.Error as error:
            self.release()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise _unusable(folder, error) from None
            raise FolderInUseError(
                f"{folder}: another plantlink process is using this state folder; "
                "stop it, or choose another folder with --state-dir"
            ) from None

    def release(self) -> None:
        self._database.close()


def is_owned(folder: Path, *, patience: float = 0) -> bool:
    """Whether a plantlink process runs on this state folder, and still does after `patience`."""
    try:
        FolderLock(folder, patience=patience).release()
    except FolderInUseError:
        return True
    return False


def _unusable(folder: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{folder}: cannot use this as the state folder: {cause}")
