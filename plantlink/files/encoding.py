"""Text from bytes, in the encodings that Notepad and spreadsheets save.

charset-normalizer is asked only where the text is plainly not Western. A line file has too few
letters for it to tell the Latin code pages apart: it garbles French and Finnish, and takes "Spülen"
in Windows-1252 for Baltic.
"""

import codecs
import locale
import re
from contextlib import suppress

from plantlink.errors import Fault, InputError
from plantlink.files.options import Notify

_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")
# What other code pages look like in Windows-1252: "Ïðîìûâêà" is Russian, "P³ukanie" Polish.
_GARBLED = re.compile(
    r"(?=[^\0-\x7f\xa0]{4}).?[À-ÖØ-öø-ÿ]{2}|(?!(.)\1)[^\0-\x7f\xa0]{4}|[A-Za-z][³¹¿][a-z]{3}"
)
_FIX = "give --encoding, or save the file as UTF-8, which Excel calls CSV UTF-8"
# Of equally likely code pages, the first is taken.
_PAGES = ["cp1251", "gb2312", "cp932", "euc_kr", "cp950", "gb18030", "cp949", "koi8_r", "cp866"]
_PAGES += ["cp1250", "cp1253"]
_MARKS = (  # the mark of UTF-32 begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)


def decode(data: bytes, notify: Notify, encoding: str | None) -> str:
    """The text without its mark, and with "\\n" for every kind of line ending."""
    try:
        text = data.decode(encoding) if encoding else _decode(data, notify)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        cause = f"this is not text in {encoding or 'UTF-8, UTF-16 or a known code page'}: {_FIX}"
        raise InputError(Fault(f"line {line}", cause)) from None
    if "\0" in text:
        raise InputError("this is not a text file")
    # Ctrl-Z ends the files of some old Windows programs.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, notify: Notify) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:  # only UTF-16 has so many zero bytes
        return data.decode("UTF-16-BE" if even > odd else "UTF-16-LE")
    try:
        return data.decode("UTF-8")
    except UnicodeDecodeError:
        letters = re.sub(r"[\0-\x7f]+", "", data.decode("UTF-8", "replace"))
        stray = letters.count("\ufffd")
        if stray * 5 < len(letters) or (stray < 3 and _UTF8_LETTER.search(data)):
            raise  # UTF-8 with a stray byte: its names would all be garbled
    text, page = _decode_legacy(data)
    notify(f"read as {page}; if names look wrong, {_FIX}")
    return text


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """The text and its code page. Excel saves plain CSV in that of the PC, and does not mark it."""
    if (own := re.fullmatch(r"cp(\d+)", locale.getencoding())) and own[1] != "1252":
        with suppress(UnicodeDecodeError, LookupError):
            return data.decode(own[0]), f"Windows-{own[1]}"
    text = data.decode("Windows-1252", "replace")
    if not (garbled := _GARBLED.search(text) or re.search("\ufffd", text)):
        return text, "Windows-1252"
    from charset_normalizer import from_bytes

    # Numbers and English headings would drown the few words that tell.
    sample = b" ".join(w for w in re.split(rb"[\0-\x3f]+", data[:100_000]) if not w.isascii())
    matches = from_bytes(sample, cp_isolation=_PAGES)
    best = [
        m for m in matches if (m.chaos, m.coherence) == (matches[0].chaos, matches[0].coherence)
    ]
    pages = [page for page in _PAGES if any(page in m.could_be_from_charset for m in best)]
    if not pages or (len(best) > 1 and len(sample) < 16):
        line = text.count("\n", 0, garbled.start()) + 1
        raise InputError(Fault(f"line {line}", f"the text is in an unknown code page: {_FIX}"))
    return data.decode(pages[0]), pages[0]
