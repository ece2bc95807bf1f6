"""TOML and JSON files as plain data."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from plantlink.errors import Fault, InputError
from plantlink.files.disk import AnyPath, read_bytes
from plantlink.files.encoding import decode
from plantlink.files.limits import LINE_LIMITS, MOST_VALUES, shortened
from plantlink.files.options import Options

_STRING_OR_COMMENT = re.compile(r"""#.*|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?""")
_LONG_KEY = re.compile(r"\.(?:[\w \t-]*+\.){32}")  # tomllib takes quadratic time over these
_TOML_PLACE = re.compile(r"(.*) \(at (line (\d+), column \d+|end of document)\)", re.DOTALL)
_TOO_DEEP = "lists or tables are nested too deeply"
_MOST_KEYS = 50_000
_HINTS = {
    "[\xa0\u202f]": "retype its spaces, since one is a non-breaking space",
    r"[“”„\u2018\u2019]": "use straight quotes",
    r"=\s*\d+:\d\d": 'put a time in quotes, as in "4:00"',
    r"=\s*\d+,\d": "write a decimal point, not a comma",
    r'"[A-Za-z]:\\|"\.*\\': "write a Windows path in single quotes, or with /",
    r"=\s*[^\W\d]": "put text in quotes",
}


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    """Name the file in every fault."""
    try:
        yield
    except InputError as error:
        raise shortened(error).within(path) from None


def read_toml(path: AnyPath) -> dict[str, Any]:
    """A TOML file in any encoding that Notepad saves. Raises InputError with file and place."""
    with reading(path):
        return parse_toml(read_bytes(path), Options())


def parse_toml(data: bytes, options: Options) -> dict[str, Any]:
    return dict(_parsed(tomllib.loads, _bounded_text(data, options)))


def parse_json(data: bytes, options: Options) -> Any:
    """NaN and Infinity pass, so that the model can name the key that holds them."""
    loads = partial(json.loads, object_pairs_hook=_without_repeats)
    return _parsed(loads, _bounded_text(data, options))


def _parsed(loads: Callable[[str], Any], text: str) -> Any:
    try:
        return loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_toml_fault(str(error), text)) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(Fault(place, f"not valid JSON: {error.msg}")) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def json_bytes(document: object) -> bytes:
    return f"{json.dumps(document, indent=2)}\n".encode()


def _bounded_text(data: bytes, options: Options) -> str:
    """Counting is far quicker than parsing, so a file far past the limits is refused at once."""
    text = decode(data, options.notify, options.encoding)
    if not text.strip():
        raise InputError("the file is empty")
    bare = _STRING_OR_COMMENT.sub("", text)
    keys = sum(map(bare.count, "=:{["))
    if keys > _MOST_KEYS or bare.count(",") > MOST_VALUES:
        raise InputError(f"the file holds more values than fit within {LINE_LIMITS}")
    if _LONG_KEY.search(bare):
        raise InputError(_TOO_DEEP)
    return text


def _toml_fault(message: str, text: str) -> Fault:
    if not (found := _TOML_PLACE.fullmatch(message)):
        return Fault("", f"not valid TOML: {message:.200}")
    cause, place, number = found.groups()
    line = text.split("\n")[int(number or 0) - 1][:1000]
    hint = next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
    cause = cause.replace("Cannot overwrite a value", "this key is given twice")
    return Fault(place, f"not valid TOML: {cause:.200}{hint}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        label = next((table[k] for k in ("station", "name") if isinstance(table.get(k), str)), "")
        place = f"the entry for {label!r:.60}" if label else ""
        raise InputError(Fault(place, f"the key {key!r:.60} is given twice"))
    return table
