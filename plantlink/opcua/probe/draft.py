"""A tag map drafted from what the servers have. Whatever is in doubt is marked, not used."""

from collections import Counter
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from itertools import groupby

from plantlink.errors import Fault, InputError
from plantlink.opcua.probe import browse
from plantlink.opcua.probe.matching import UNKNOWN, Candidate, candidates
from plantlink.opcua.tags import TagMap
from plantlink.opcua.tags.tag import Group
from plantlink.opcua.tags.tag_map import toml_value
from plantlink.opcua.tags.units import Kind, scale
from plantlink.opcua.transport.security import Security
from plantlink.opcua.transport.session import Session
from plantlink.opcua.transport.settings import Link

SUGGESTED = "#? "
_MOST_SUGGESTIONS = 5  # for one tag
_HEAD = f"""\
# Drafted by `plantlink probe --write-map`. Check it with `plantlink probe`, and read the values.
#
# unit = "{UNKNOWN}"   The variable's type does not tell. Fill it in: "ms", "s", "100 ms", "mm"...
# {SUGGESTED}          A suggestion. If the variable is the tag, take the mark away.
#
# Lengths without a unit are taken as they are. -1 stands for "no maximum" or "not measured":
# add none = 0 where your program says that with 0.
"""


@dataclass
class Draft:
    text: str = ""
    found: list[str] = field(default_factory=list)  # tags, as are the next three
    suggested: list[str] = field(default_factory=list)
    without_unit: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # and needed
    warnings: list[str] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not (self.suggested or self.without_unit or self.missing)


async def draft_map(
    link: Link, *, insecure: bool = False, below: str = "", time_unit: str | None = None
) -> Draft:
    """`below` is a dotted path of browse names. `time_unit` is for times whose type tells none."""
    try:
        scale(Kind.TIME, "ms" if time_unit is None else time_unit)
    except ValueError as error:
        raise InputError(Fault("--time-unit", str(error))) from None
    draft = Draft()
    offers: dict[str, list[tuple[str, Candidate]]] = {name: [] for name in TagMap.roles()}
    for key, endpoint in link.endpoints.items():
        async with AsyncExitStack() as stack:
            stack.push_async_callback((session := Session(Security(key, endpoint, insecure))).close)
            await session.open()
            variables, cut = await browse.variables(session, tuple(filter(None, below.split("."))))
        if cut:
            draft.warnings.append(
                f"{session.url} has more than {browse.MOST_NODES} nodes or {browse.DEEPEST} "
                "levels, so not all were seen: say with --below where the tags are"
            )
        uris = dict(enumerate(session.namespaces))
        for name, some in candidates(variables, time_unit).items():
            if link.endpoint_of(name) == key:
                offers[name] = [(uris[one.namespace], one) for one in some if one.namespace in uris]
    if not any(offers.values()):
        cause = f"no variable{f' below {below}' if below else ''} is named like a tag"
        advice = "check that they are published, or write the map by hand"
        raise InputError("; ".join([f"{cause}: {advice}", *draft.warnings]))
    _write(draft, offers)
    return draft


def _write(draft: Draft, offers: dict[str, list[tuple[str, Candidate]]]) -> None:
    uris = Counter(uri for some in offers.values() for uri, _ in some)
    namespace = max(uris, key=uris.__getitem__)
    needed = _needed([name for name, some in offers.items() if some and some[0][1].named])
    lines = [_HEAD, f"namespace = {toml_value(namespace)}"]
    shown = (name for name, some in offers.items() if some or name in needed)
    for group, names in groupby(shown, key=lambda name: name.partition(".")[0]):
        lines += ["", f"[{group}]"]
        for name in names:
            key, some = name.partition(".")[2], offers[name]
            sure = len(some) == 1 and some[0][1].named
            (draft.found if sure else draft.suggested if some else draft.missing).append(name)
            if sure and some[0][1].keys.get("unit") == UNKNOWN:
                draft.without_unit.append(name)
            for uri, one in some[:_MOST_SUGGESTIONS]:
                node = one.keys["node"] if uri == namespace else f"nsu={uri};{one.keys['node']}"
                value = toml_value(one.keys | {"node": node})
                lines.append(f"{'' if sure else SUGGESTED}{key} = {value}")
            if not some:
                lines.append(f"# {key} is needed, and was not found")
    twice = next((some for some in offers.values() if len(some) > 1 and some[0][1].named), [])
    if places := [".".join(one.path) for _, one in twice[:_MOST_SUGGESTIONS]]:
        draft.warnings.append(f"there are {' and '.join(places)}: choose with --below")
    draft.text = "\n".join(lines) + "\n"


def _needed(given: list[str]) -> set[str]:
    """The tags that every map needs, and those that go together with the `given` ones."""
    needed = set()
    for name, declared in TagMap.model_fields.items():
        if isinstance(group := declared.annotation, type) and issubclass(group, Group):
            own = {key for key, tag in group.model_fields.items() if tag.is_required()}
            have = own | {key for key in group.model_fields if f"{name}.{key}" in given}
            own.update(*(keys for keys in group.together if have & set(keys)))
            needed |= {f"{name}.{key}" for key in own}
    return needed
