"""Where the controllers are, and how to reach them securely."""

import os
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from plantlink.errors import Fault, InputError
from plantlink.model.document import Value
from plantlink.opcua.tags import TagMap


class Endpoint(Value):
    """One OPC UA server. Without certificates, the connection needs `insecure`."""

    endpoint: str
    certificate: Path | None = None
    private_key: Path | None = None
    server_certificate: Path | None = None  # a file pins it; a folder holds trusted issuers
    user: str | None = None
    password_file: Path | None = None
    timeout: float = Field(5.0, ge=0.1, le=15)  # seconds, for an answer and for a heartbeat

    @field_validator("endpoint")
    @classmethod
    def _is_an_address(cls, url: str) -> str:
        if "@" in url:  # the text is not repeated, since it may hold a password
            raise ValueError("cannot hold a user or a password: set user and password_file")
        try:
            parts = urlsplit(url)
            usable = parts.scheme == "opc.tcp" and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or not url.isprintable():
            raise ValueError(f"expected an address like opc.tcp://plc:4840, not {url!r:.100}")
        if parts.port is None:
            return parts._replace(netloc=f"{parts.netloc.rstrip(':')}:4840").geturl()
        return url

    @model_validator(mode="after")
    def _has_both_halves(self) -> Self:
        if bool(self.certificate) != bool(self.private_key):
            raise ValueError("certificate and private_key go together: give both")
        if self.server_certificate and not self.certificate:
            raise ValueError("server_certificate needs plantlink's own certificate and private_key")
        return self

    def credentials(self, key: str) -> tuple[str, str] | None:
        """User and password; PLANTLINK_<KEY>_USER and _PASSWORD stand in for missing settings."""
        prefix = f"PLANTLINK_{key.upper()}"
        user = self.user or os.environ.get(f"{prefix}_USER")
        password = os.environ.get(f"{prefix}_PASSWORD")
        if self.password_file:
            password = _read_password(self.password_file, f"{key}.password_file")
        if user and password:
            return user, password
        if user:
            cause = f"the user has no password: set password_file or {prefix}_PASSWORD"
        elif self.password_file:
            cause = f"the password has no user: set user or {prefix}_USER"
        else:
            return None
        raise InputError(Fault(key, cause))


def _read_password(path: Path, place: str) -> str:
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(Fault(place, f"cannot read {path}: {error.strerror}")) from None
    except UnicodeError:
        raise InputError(Fault(place, f"save {path} as UTF-8")) from None


class Link(Value):
    """The robot's controller, and the line's where that is another.

    The groups `line` and `hmi` of the tag map are on the line's controller.
    """

    controller: Endpoint
    line_controller: Endpoint | None = None
    tags: TagMap = Field(default_factory=TagMap.default)

    @property
    def endpoints(self) -> dict[str, Endpoint]:
        """By their keys in the configuration."""
        line = {"line_controller": self.line_controller} if self.line_controller else {}
        return {"controller": self.controller, **line}

    def node_record(self) -> Path | None:
        """The file that remembers which variable each numbered node was, if there is one."""
        return None

    def endpoint_of(self, tag: str) -> str:
        """The key of the endpoint that serves a tag, such as "line.min_dwell"."""
        on_line = self.line_controller and tag.startswith(("line.", "hmi."))
        return "line_controller" if on_line else "controller"
