"""Work out how the bytes of a text file are encoded."""

import codecs
import logging
import re
from collections import Counter

from asr.errors import AsrError

logger = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A short text gives statistics too little to go on, but its accents still come from one alphabet.
# The first that fits wins, so the commonest come first.
_WESTERN = ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòóù", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("âçğıîöşûüİ",),
    "iso8859_2": _CENTRAL,
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_PAGES = (
    *("cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp866"),
    *("cp932", "gb18030", "cp949", "big5", "euc_jp", "cp874"),
)
_WORD_PUNCTUATION = "\xa0\xa1\xab\xad\xb4\xbb\xbf\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026"
_JAVAS_NAMES = {"jis": "iso2022_jp", "eucjis": "euc_jp", "ms874": "cp874", "ms950": "cp950"}
_SAMPLE_BYTES = 2**16
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FINAL_NULS = re.compile('(?<![\0])\0++(?=[\r\n\t,;|"]|\\Z)')  # a C string's end, or padding
_PLAIN_WORDS = re.compile(rb"[A-Za-z\s.,!?'-]{2,}")


def decode(data: bytes, *, source: str, declaration: re.Pattern[bytes] | None) -> str:
    """Decode by the byte-order mark, as UTF-8, as declared, or by a guess that is logged."""
    encoding = _unicode_encoding(data)
    # ISO 2022 shifts between scripts by escape codes, so its bytes pass for UTF-8.
    if b"\x1b$" in data and (declared := _decode_as_declared(data, declaration)):
        return declared
    if encoding is None and 0 in data and data.strip(b"\0"):
        data = _FINAL_NULS.sub("", data.decode("latin-1")).encode("latin-1")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None and _CONTROL.search(data[:_SAMPLE_BYTES].decode("latin-1")):
            raise _not_text(data, source) from None
        if encoding or _is_mostly_utf8(data):
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            raise AsrError(
                f"{source}, line {line}: not valid {(encoding or 'utf-8').upper()} like the rest "
                "of the file; save it again as UTF-8"
            ) from None
        text = _decode_as_declared(data, declaration) or _decode_by_guess(data, source)
    if "\0" in text and text.strip("\0"):
        text = _FINAL_NULS.sub("", text)
    if _CONTROL.search(text):
        raise _not_text(data, source)
    return text


def _not_text(data: bytes, source: str) -> AsrError:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return AsrError(
            f"{source}: an office document or archive, not text; save it as CSV or text"
        )
    return AsrError(f"{source}: not a text file")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, wide encodings show in where the zero bytes of spaces and ASCII fall.
    head = data[:_SAMPLE_BYTES]
    if 0 not in head or (head.isascii() and re.search(rb"[a-z]{4}", head)):  # a stray zero
        return None
    if 0 not in (body := head.rstrip(b"\0\r\n")) and _is_narrow_text(body):
        return None
    if len(data) % 4 == 0:
        if not any(head[2::4]) and not any(head[3::4]):
            return "utf-32-le"
        if not any(head[0::4]) and not any(head[1::4]):
            return "utf-32-be"
    head = re.sub(rb"(?s)\0\0|(..)", rb"\1", head)  # a NUL is the same in either byte order
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > max(10 * min(even, odd), len(head) / 40):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_narrow_text(body: bytes) -> bool:
    """Whether these bytes, which only zeros follow, are unlikely to be UTF-16."""
    if body.isascii():
        return _PLAIN_WORDS.fullmatch(body) is not None
    return "\ufffd" not in body.decode("utf-8", "replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with a little damage, which a code page would garble throughout."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return good > 3 * bad


def _decode_as_declared(data: bytes, declaration: re.Pattern[bytes] | None) -> str | None:
    match = declaration.match(data) if declaration else None
    try:
        name = match[1].decode("ascii").lower() if match else ""
        return data.decode(_JAVAS_NAMES.get(name) or re.sub("^8859", "iso8859", name))
    except (LookupError, ValueError):
        return None


def _decode_by_guess(data: bytes, source: str) -> str:
    # ASCII paths and numbers say nothing about the code page, and would drown what does.
    pieces = (match[0] for match in re.finditer(rb"[^\s,;/.]+", data[: 16 * _SAMPLE_BYTES]))
    sample = b" ".join(piece for piece in pieces if not piece.isascii())
    for page in _likely_pages(sample):
        try:
            text = data.decode(page)
        except UnicodeDecodeError:
            continue
        example = next((word for word in re.split(r"[\s,;]", text) if not word.isascii()), "")
        logger.warning(
            "%s is not UTF-8, so it was read as %s, which gives %r; "
            "if that is wrong, save it as UTF-8",
            source,
            page,
            example[:40],
        )
        return text
    raise AsrError(f"{source}: not text in any known encoding; save it as UTF-8")


def _likely_pages(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    # Latin alphabets put an accent here and there; other scripts have runs of high bytes.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    ascii_letters = len(re.findall(rb"[A-Za-z]", sample))
    if sum(map(len, runs)) <= max(1.6 * len(runs), ascii_letters):
        return sorted(_ALPHABETS, key=lambda page: _misfit(sample, page))
    pages = [*_OTHER_PAGES, *_ALPHABETS]
    misfit = {
        page: match.chaos - match.coherence / 4
        for match in from_bytes(sample, cp_isolation=pages, threshold=0.5)
        for page in match.could_be_from_charset
    }
    return sorted(pages, key=lambda page: round(misfit.get(page, 1.0), 1))


def _misfit(sample: bytes, page: str) -> int:
    """How many characters are out of place if this is one language in a Latin code page."""
    text = sample.decode(page, "replace")
    letters = Counter(re.findall(r"[^\W\x00-\xbf]|[\x80-\x9f\ufffd]", text))
    foreign = min(
        sum(count for letter, count in letters.items() if letter not in known + known.upper())
        for known in _ALPHABETS[page]
    )
    inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text)
    symbols = sum(not c.isalpha() and c not in _WORD_PUNCTUATION for c in inside_words)
    capitals = sum(c.isupper() for c in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text))
    return foreign + symbols + capitals
