"""Frozen values, and their form in files: plain data with times in seconds.

In code a time is an integer field named `*_ms`. In a document the same field goes by its alias and
holds seconds. `read_document` and `write_document` are the only way between the two.
"""

import difflib
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
)
from pydantic_core import ErrorDetails

from plantlink.errors import Fault, InputError, KeyPath
from plantlink.model.duration import to_ms

Document = dict[str, Any]

_IN_SECONDS = "seconds"
_CAUSES = {
    "missing": "this key is required",
    "tuple_type": "expected a list",
    "model_type": "expected a table of keys and values",
    "string_too_short": "cannot be empty",
}


def _read_time(value: object, info: ValidationInfo) -> object:
    return to_ms(value) if info.context == _IN_SECONDS else value


def _write_time(ms: int, info: SerializationInfo) -> int | float:
    return ms / 1000 if info.context == _IN_SECONDS else ms


SignedMs = Annotated[int, Field(strict=True), PlainSerializer(_write_time)]
Ms = Annotated[SignedMs, Field(ge=0), BeforeValidator(_read_time)]


class Value(BaseModel):
    """Base of every frozen, validated value."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        validate_by_alias=False,
    )


V = TypeVar("V", bound=Value)


def write_document(value: Value, *, exclude_defaults: bool = False) -> Document:
    """The value as plain data, with times in seconds."""
    return value.model_dump(
        mode="json", by_alias=True, context=_IN_SECONDS, exclude_defaults=exclude_defaults
    )


def read_document(
    kind: type[V], document: object, newest_format: int, place: Callable[[KeyPath], str]
) -> V:
    """Validate plain data. `place` puts a path of keys into the user's words."""
    if not isinstance(document, dict):
        raise InputError(_CAUSES["model_type"])
    version = document.get("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(Fault("format", f"expected a whole number from 1, not {version!r}"))
    if version > newest_format:
        cause = f"{version} is newer than this plantlink, which reads up to {newest_format}"
        raise InputError(Fault("format", f"{cause}: upgrade plantlink"))
    content = {key: value for key, value in document.items() if key != "format"}
    try:
        return kind.model_validate(content, context=_IN_SECONDS, by_alias=True, by_name=False)
    except ValidationError as error:
        faults = (fault for detail in error.errors() for fault in faults_of(kind, detail))
        raise InputError(*(Fault(place(f.path), f.cause, f.path) for f in faults)) from None


def faults_of(kind: type[BaseModel], detail: ErrorDetails) -> list[Fault]:
    """One of pydantic's errors in plain words, with its path but not yet a place."""
    path = detail["loc"]
    raised = detail.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return [Fault("", fault.cause, path + fault.path) for fault in raised.faults]
    if raised is not None:
        cause = str(raised)
    elif detail["type"] == "extra_forbidden":
        known = _keys_at(kind, path[:-1])
        nearest = difflib.get_close_matches(str(path[-1]).lower(), known, n=1, cutoff=0.5)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(known)}"
        cause = f"unknown key; {hint}"
    else:
        expected = detail["msg"].replace("Input should be", "must be")
        cause = _CAUSES.get(detail["type"], f"{expected}, not {detail['input']!r:.60}")
    return [Fault("", cause, path)]


def _keys_at(kind: type[BaseModel], path: KeyPath) -> list[str]:
    fields = {field.alias or name: field for name, field in kind.model_fields.items()}
    keys = [key for key in path if isinstance(key, str)]
    if not keys:
        return [*fields, *getattr(kind, "shorthands", ())]
    annotation = fields[keys[0]].annotation if keys[0] in fields else None
    for inner in (annotation, *get_args(annotation)):
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            return _keys_at(inner, tuple(keys[1:]))
    return []
