"""`plantlink user`, and the file that it keeps."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from typer.testing import CliRunner

from plantlink.cli import build_app
from plantlink.errors import InputError
from plantlink.web.users import USERS_FORMAT, User, Users
from tests.web.rig import RELEASED_USERS


@pytest.fixture
def users(tmp_path):
    return Users(tmp_path / "state")


def user(users, *arguments, typed=""):
    arguments = ["user", *arguments, "--state-dir", str(users.path.parent)]
    return CliRunner().invoke(build_app(), arguments, typed, catch_exceptions=False).stdout


def test_the_life_of_a_user(users):
    assert user(users, "list") == ""
    user(users, "add", "Zoë", typed="first password\r\n")
    assert users.verify("zoë", "first password")
    user(users, "password", "Zoë", typed="second password\n")
    assert not users.verify("Zoë", "first password")
    assert users.verify("Zoë", "second password")

    old, new = (user(users, "token", "Zoë").strip() for _ in range(2))
    assert (users.holder("token", old), users.holder("token", new).name) == (None, "Zoë")
    assert users.holder("session", new) is None
    assert user(users, "list") == "Zoë (has a token)\n"
    stored = users.path.read_bytes()
    assert b"$argon2id$" in stored
    assert b"second password" not in stored
    assert new.encode() not in stored

    user(users, "token", "Zoë", "--revoke")
    assert user(users, "list") == "Zoë\n"
    token = users.new_token("Zoë")
    user(users, "remove", "Zoë")
    user(users, "add", "Zoë", typed="somebody else\n")
    assert users.holder("token", token) is None
    with pytest.raises(InputError, match="already a user"):
        user(users, "add", "ZOË", typed="a third one\n")


def test_a_role_is_given_and_changed(users):
    user(users, "add", "anna", typed="long enough\n")
    user(users, "add", "vera", "--role", "viewer", typed="long enough\n")
    token = users.new_token("vera")
    assert user(users, "list", "--roles") == "operator  anna\nviewer    vera (has a token)\n"
    user(users, "role", "Vera", "engineer")
    assert users.holder("token", token).role == "engineer"
    user(users, "role", "vera", "boss")
    assert users.holder("token", token).role == "engineer"
    assert not User("vera", "boss", False).may_act_as("viewer")


def test_the_released_file_is_migrated_once_by_several_at_a_time(tmp_path):
    shutil.copy(RELEASED_USERS, tmp_path)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: Users(tmp_path).all(), range(4)))
    assert found == [[User("operator", "operator", True)]] * 4
    with closing(sqlite3.connect(tmp_path / "users.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (USERS_FORMAT,)


@pytest.mark.parametrize(
    ("arguments", "typed", "cause"),
    [
        (("add", "anna"), "short\n", "8 to 200"),
        (("add", "anna"), "", "8 to 200"),
        (("add", "anna (HMI)"), "long enough\n", "not a user name"),
        (("add", "anna\n"), "long enough\n", "not a user name"),
        (("remove", "anna"), "", "no user 'anna'"),
        (("role", "anna", "viewer"), "", "no user 'anna'"),
        (("token", "anna"), "", "no user 'anna'"),
    ],
)
def test_bad_input_is_refused(users, arguments, typed, cause):
    with pytest.raises(InputError, match=cause):
        user(users, *arguments, typed=typed)
    assert users.all() == []


def test_a_later_format_and_a_damaged_file_are_refused(tmp_path):
    users = Users(tmp_path)
    with closing(sqlite3.connect(users.path)) as db:
        db.execute(f"PRAGMA user_version = {USERS_FORMAT + 1}")
    with pytest.raises(InputError, match="upgrade plantlink"):
        users.all()
    users.path.write_text("not a database " * 20)
    with pytest.raises(InputError, match=r"users\.sqlite: cannot use"):
        users.all()
