"""Bytes from and to the disk, with errors in plain words."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from plantlink.errors import Fault, InputError
from plantlink.files.limits import MOST_BYTES, megabytes

AnyPath = str | os.PathLike[str]


def read_bytes(path: AnyPath) -> bytes:
    """A whole file, if it is within the size limit. The caller adds the path to any error."""
    try:
        if Path(path).is_dir():
            raise InputError("this is a folder, not a file")
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {megabytes(MOST_BYTES)}")
    return data


def replace_file(path: AnyPath, data: bytes | Iterable[bytes]) -> None:
    """Write a file whole or not at all. An existing file keeps its permissions."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.parent / f".plantlink-{secrets.token_hex(8)}.tmp"
    try:
        exists = _is_replaceable(target)
        with draft.open("xb") as file:
            if exists:
                shutil.copymode(target, draft)
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be written: {_why(error)}")) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_replaceable(target: Path) -> bool:
    """Whether the target exists. A rename would also replace a device or a read-only file."""
    if not target.exists():
        return False
    if not stat.S_ISREG(target.stat().st_mode):
        raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
    if not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    return True


def _why(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "its folder does not exist"
    if isinstance(error, PermissionError):
        return "permission denied, or another program has it open"
    return error.strerror or str(error)
