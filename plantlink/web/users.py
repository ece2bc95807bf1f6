"""Who may do what: users with their roles, sessions and tokens, in the state folder.

Only hashes are stored. Every look-up reads the file, so `plantlink user` takes effect at once on
a running service.
"""

import hashlib
import re
import secrets
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Literal, get_args

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from plantlink.errors import InputError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 200

Kind = Literal["session", "token"]
Role = Literal["viewer", "operator", "engineer"]
ROLES = get_args(Role)

_NAME = re.compile(r"\w(?:[\w .@'-]{0,38}[\w.])?")
_HASHER = PasswordHasher()
_REVOKE = "DELETE FROM secrets WHERE user = :id AND kind = :kind"
# The statements that lead to each format, from the one before.
_STEPS = (
    (
        "CREATE TABLE users (id TEXT PRIMARY KEY, name TEXT NOT NULL, password_hash TEXT NOT NULL)",
        "CREATE TABLE secrets (digest TEXT PRIMARY KEY, "
        "user TEXT NOT NULL REFERENCES users ON DELETE CASCADE, kind TEXT NOT NULL, expires REAL)",
    ),
    # An operator may do all that a user without a role could.
    ("ALTER TABLE users ADD COLUMN role TEXT NOT NULL DEFAULT 'operator'",),
)
USERS_FORMAT = len(_STEPS)


@dataclass(frozen=True)
class User:
    name: str
    role: str
    has_token: bool

    def may_act_as(self, role: Role) -> bool:
        """Each role includes those before it. One that is not known includes none."""
        return self.role in ROLES[ROLES.index(role) :]


def user_id(name: str) -> str:
    """Touch keyboards add capitals and trailing spaces; neither makes another user."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


class Users:
    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / "users.sqlite"

    def all(self) -> list[User]:
        return self._users("ORDER BY id")

    def check_new(self, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r:.60} is not a user name: use up to 40 letters, digits, spaces and . @ ' -"
            )
        if self._read("SELECT 1 FROM users WHERE id = ?", user_id(name)):
            raise InputError(f"there is already a user {name!r}")

    def check_known(self, name: str) -> None:
        if not self._read("SELECT 1 FROM users WHERE id = ?", user_id(name)):
            raise InputError(f"there is no user {name!r:.60} in {self.path}")

    def add(self, name: str, password: str, role: Role = "operator") -> None:
        self.check_new(name)
        row = user_id(name), name, _hash(password), role
        with self._open() as db:
            db.execute("INSERT INTO users VALUES (?, ?, ?, ?)", row)

    def set_role(self, name: str, role: Role) -> None:
        """It holds at once, also for the user's sessions and token."""
        self._change(name, "UPDATE users SET role = :role WHERE id = :id", role=role)

    def set_password(self, name: str, password: str) -> None:
        """Also signs the user out everywhere."""
        update = "UPDATE users SET password_hash = :hash WHERE id = :id"
        self._change(name, update, _REVOKE, kind="session", hash=_hash(password))

    def remove(self, name: str) -> None:
        self._change(name, "DELETE FROM users WHERE id = :id")

    def verify(self, name: str, password: str) -> bool:
        """Slow on purpose, and as slow for a name that does not exist."""
        rows = self._read("SELECT password_hash FROM users WHERE id = ?", user_id(name))
        password = unicodedata.normalize("NFKC", password)
        if not rows:
            _HASHER.hash(password)
            return False
        try:
            return _HASHER.verify(rows[0][0], password)
        except (VerificationError, InvalidHashError):
            return False

    def start_session(self, name: str, seconds: float) -> str:
        return self._issue(name, "session", seconds, "DELETE FROM secrets WHERE expires <= :now")

    def end_session(self, secret: str) -> None:
        query = "DELETE FROM secrets WHERE digest = ? AND kind = 'session'"
        with self._open() as db:
            db.execute(query, [_digest(secret)])

    def new_token(self, name: str) -> str:
        """A user has one token: a new one ends the old."""
        return self._issue(name, "token", None, _REVOKE)

    def revoke_token(self, name: str) -> None:
        self._change(name, _REVOKE, kind="token")

    def holder(self, kind: Kind, secret: str) -> User | None:
        """The user to whom a session or token belongs, unless it has ended."""
        clause = "WHERE digest = ? AND kind = ? AND (expires IS NULL OR expires > ?)"
        values = _digest(secret), kind, time.time()
        found = self._users(f"JOIN secrets ON user = id {clause}", *values)
        return found[0] if found else None

    def _issue(self, name: str, kind: Kind, seconds: float | None, clearing: str) -> str:
        secret, now = secrets.token_urlsafe(32), time.time()
        insert = "INSERT INTO secrets VALUES (:digest, :id, :kind, :now + :lasts)"
        values = {"digest": _digest(secret), "kind": kind, "now": now, "lasts": seconds}
        self._change(name, clearing, insert, **values)
        return secret

    def _change(self, name: str, *statements: str, **values: object) -> None:
        """One transaction. Its statements know the user as `:id`."""
        self.check_known(name)
        with self._open() as db:
            for statement in statements:
                db.execute(statement, values | {"id": user_id(name)})

    def _users(self, clause: str, *values: object) -> list[User]:
        has_token = "EXISTS (SELECT 1 FROM secrets WHERE user = id AND kind = 'token')"
        rows = self._read(f"SELECT name, role, {has_token} FROM users {clause}", *values)
        return [User(name, role, bool(token)) for name, role, token in rows]

    def _read(self, query: str, *values: object) -> list[sqlite3.Row]:
        try:
            self.path.stat()
        except FileNotFoundError:
            return []
        except OSError as error:  # such as the folder of another account
            raise self._unusable(error) from None
        with self._open() as db:
            return db.execute(query, values).fetchall()

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        try:
            if not self.path.exists():
                self.path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
                self.path.touch(mode=0o600)
            with closing(sqlite3.connect(self.path)) as db, db:
                db.execute("PRAGMA foreign_keys = ON")
                if self._format(db) < USERS_FORMAT:
                    db.execute("BEGIN IMMEDIATE")  # then look again: another process may be first
                    for statement in chain(*_STEPS[self._format(db) :]):
                        db.execute(statement)
                    db.execute(f"PRAGMA user_version = {USERS_FORMAT}")
                    db.commit()
                yield db
        except (OSError, sqlite3.Error) as error:
            raise self._unusable(error) from None

    def _format(self, db: sqlite3.Connection) -> int:
        version: int = db.execute("PRAGMA user_version").fetchone()[0]
        if version > USERS_FORMAT:
            raise InputError(
                f"{self.path}: format {version} is newer than this plantlink, "
                f"which reads up to {USERS_FORMAT}: upgrade plantlink"
            )
        return version

    def _unusable(self, error: Exception) -> InputError:
        cause = getattr(error, "strerror", None) or error
        return InputError(f"{self.path}: cannot use the list of users: {cause}")


def _hash(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD or not password.isprintable():
        raise InputError(
            f"a password needs {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} printable characters"
        )
    return _HASHER.hash(unicodedata.normalize("NFKC", password))


def _digest(secret: str) -> str:
    """256 random bits cannot be guessed, so they need no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
