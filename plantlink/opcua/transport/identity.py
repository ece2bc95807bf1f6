"""Whether a numbered node is still the variable that the tag map means.

A new PLC program may renumber its nodes, so they are known by their browse names too: the one in
the map, else the one on record from an earlier connection, and always the one that was bound.
"""

import asyncio
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from plantlink.errors import Fault
from plantlink.opcua.errors import TagError
from plantlink.opcua.transport.binding import Bound, browse_name
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.settings import Link

_MEND = "the PLC's program has changed, so correct the map (`plantlink probe --write-map` helps)"
_NO_COINCIDENCE = 3  # nodes that bear the names of other tags


class Identities:
    def __init__(self, link: Link, *, learn: bool) -> None:
        self._namespace = link.tags.namespace
        self._path = link.node_record()
        self._learn = learn
        self._known: dict[str, str] | None = None

    async def check(self, tags: Mapping[str, Bound], *, sound: bool) -> dict[str, Fault]:
        """The tags whose nodes are other variables. New ones are noted only from a `sound` map."""
        numbered = {self._key(tag): tag for tag in tags.values() if tag.may_shift}
        if self._known is None and numbered:
            self._known = await asyncio.to_thread(_load, self._path)
        known, faults = self._known or {}, {}
        for name, tag in tags.items():
            if stated := tag.mapped.tag.browse_name:
                if tag.browse_name != stated:
                    faults[name] = _stranger(tag, tag.browse_name, stated)
            elif tag.browse_name != (was := known.get(self._key(tag), tag.browse_name)):
                hint = f", or delete {self._path} if it was only renamed" if self._path else ""
                faults[name] = _stranger(tag, tag.browse_name, was, hint)
        new = {key: tag for key, tag in numbered.items() if key not in known}
        faults = _shifted([t for t in new.values() if not t.mapped.tag.browse_name]) | faults
        if new and sound and not faults:
            self._known = known | {key: t.browse_name for key, t in new.items() if t.browse_name}
            if self._learn and self._path:
                await asyncio.to_thread(_store, self._path, self._known)
        return faults

    def _key(self, tag: Bound) -> str:
        """A tag that the map moves to another node starts afresh."""
        return f"{tag.mapped.name} {self._namespace} {tag.mapped.tag.node} {tag.mapped.tag.first}"


async def read_as_bound(
    session: Session, items: Sequence[tuple[ua.NodeId, int]], tags: Iterable[Bound]
) -> list[ua.DataValue]:
    """Read `items`, and along with them check that no node of `tags` has become another."""
    numbered = [tag for tag in tags if tag.may_shift]
    answers = await session.read([*items, *((t.node, AttributeIds.BrowseName) for t in numbered)])
    names = zip(numbered, map(browse_name, answers[len(items) :]), strict=True)
    if faults := [_stranger(t, n, t.browse_name) for t, n in names if n and n != t.browse_name]:
        raise TagError(*faults)
    return answers[: len(items)]


def _stranger(tag: Bound, found: str | None, expected: str | None, hint: str = "") -> Fault:
    return tag.mapped.fault(f"is the variable {found!r}, not {expected!r}: {_MEND}{hint}")


def _shifted(tags: list[Bound]) -> dict[str, Fault]:
    """With nothing on record, a shift still shows where the variables are named like the tags."""
    own = {tag.mapped.name: tag.mapped.name.partition(".")[2] for tag in tags}
    called = {tag.mapped.name: (tag.browse_name or "").partition("[")[0].lower() for tag in tags}
    displaced = {key for name, key in own.items() if called[name] != key}
    faults = {
        name: _stranger(tag, tag.browse_name, own[name], ", or give each tag its browse_name")
        for tag in tags
        if called[name := tag.mapped.name] in displaced - {own[name]}
    }
    return faults if len(faults) >= _NO_COINCIDENCE else {}


def _load(path: Path | None) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes()) if path else {}
        if not isinstance(record, dict):
            raise ValueError
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", "it is damaged: check the tag map, then delete it")
        raise TagError(Fault("", f"cannot read {path}: {cause}")) from None
    return record


def _store(path: Path, known: Mapping[str, str]) -> None:
    """Whole or not at all. Without a state folder that can be written, nothing is remembered."""
    draft = path.with_suffix(f".{os.getpid()}.new")
    with suppress(OSError):
        with draft.open("w", encoding="utf-8") as file:
            json.dump(known, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
