"""A state folder of another account. File modes do not bind root, so the refusals are staged."""

import errno
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from plantlink.errors import InputError
from plantlink.service.host.lock import FolderLock
from plantlink.service.journal.database import Database
from plantlink.service.remote import RemoteService
from plantlink.web.users import Users


def test_a_lock_file_that_can_only_be_read_makes_no_second_owner(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def read_only(path, *arguments, **options):
        return connect(f"{path.as_uri()}?mode=ro", *arguments, uri=True, **options)

    owner = FolderLock(tmp_path)
    monkeypatch.setattr(sqlite3, "connect", read_only)
    with pytest.raises(InputError, match=r"cannot use this as the state folder.*readonly"):
        FolderLock(tmp_path)
    owner.release()


@pytest.mark.parametrize("use", [Database, RemoteService.find, lambda folder: Users(folder).all()])
def test_a_folder_that_cannot_be_entered_is_bad_input(tmp_path, monkeypatch, use):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Permission denied"):
        patch.setattr(Path, "stat", refuse)
        use(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_the_first_user_makes_a_folder_that_is_closed_to_others(tmp_path):
    Users(tmp_path / "state").add("anna", "correct horse")
    assert (tmp_path / "state").stat().st_mode & 0o007 == 0


def test_a_token_stays_if_its_successor_cannot_be_stored(tmp_path):
    users = Users(tmp_path)
    users.add("anna", "correct horse")
    token = users.new_token("anna")
    with closing(sqlite3.connect(users.path)) as database:
        database.execute(
            "CREATE TRIGGER full BEFORE INSERT ON secrets BEGIN SELECT RAISE(ABORT, 'full'); END"
        )
    with pytest.raises(InputError, match="full"):
        users.new_token("anna")
    assert users.holder("token", token).name == "anna"
