"""Detect a text file's character encoding, and convert the file to UTF-8."""

import codecs
import re
from contextlib import suppress

from charset_normalizer import from_bytes

from metercast.domain.errors import UnreadableFileError
from metercast.parsing.files.archives import ASK_THE_UTILITY

# UTF-32 comes first, because its little-endian BOM starts with that of UTF-16.
_BOM_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_FENCE = b"```"
_DEFAULT_CODE_PAGE = "cp1252"
_CODE_PAGES = {
    "cp1250": "AL BA CZ HR HU PL RO SI SK",
    "cp1251": "BG BY MK RU UA",
    "cp1253": "CY GR",
    "cp1254": "TR",
    "cp1257": "EE LT LV",
}
_DOUBLE_BYTE_CODE_PAGES = {"CN": "gb18030", "JP": "cp932", "KR": "cp949", "TW": "cp950"}
# From the surrogate that stands for a byte that is not UTF-8, to that byte's likely letter.
_STRAY_BYTE_LETTERS = {
    0xDC00 + byte: bytes([byte]).decode(_DEFAULT_CODE_PAGE, "replace") for byte in range(128, 256)
}

# How much of the file each test looks at.
_HEAD_BYTES = 2000
_DETECTION_BYTES = 8192
_SAMPLE_BYTES = 2**18
# UTF-16 without a BOM: more than this share of the characters have a high byte of zero.
_MIN_ZERO_BYTE_SHARE = 0.7
# A file is binary if more than one in so many bytes is a control character.
_BYTES_PER_CONTROL_CHARACTER = 50


def to_utf8(data: bytes, country: str | None) -> bytes:
    """The text in UTF-8, without a BOM. The building's country decides among legacy code pages."""
    for bom, encoding in _BOM_ENCODINGS.items():
        if data.startswith(bom):
            return data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    head = data[:_HEAD_BYTES]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > _MIN_ZERO_BYTE_SHARE * len(high_bytes):
            return data.decode(encoding, "replace").encode()
    if _is_binary(head):
        raise UnreadableFileError(f"The file is neither text nor a workbook. {ASK_THE_UTILITY}")
    if data.isascii() or _is_utf8(data):
        return data
    if country in _DOUBLE_BYTE_CODE_PAGES:
        # Their letters often pass for UTF-8 by chance, so they are tried first.
        with suppress(UnicodeDecodeError):
            return data.decode(_DOUBLE_BYTE_CODE_PAGES[country]).encode()
    text = data.decode(errors="surrogateescape")
    if _is_mostly_utf8(text[:_SAMPLE_BYTES]):
        return text.translate(_STRAY_BYTE_LETTERS).encode()
    return data.decode(_guess_code_page(data, country), "replace").encode()


def without_code_fence(data: bytes) -> bytes:
    """Text that was copied from a chat or a manual, without the lines of backticks around it."""
    if not data.startswith(_CODE_FENCE):
        return data
    return data.partition(b"\n")[2].rstrip().removesuffix(_CODE_FENCE)


def _is_binary(head: bytes) -> bool:
    control_characters = re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))
    return len(control_characters) > len(head) / _BYTES_PER_CONTROL_CHARACTER


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE_BYTES):
            decoder.decode(data[start : start + _SAMPLE_BYTES])
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(text: str) -> bool:
    """UTF-8, but for a few letters that another program added, which decoded to surrogates."""
    stray_bytes = len(re.findall("[\udc80-\udcff]", text))
    valid_letters = len(re.findall("[\x80-\ud7ff]", text))
    return valid_letters >= max(stray_bytes, 1)


def _guess_code_page(data: bytes, country: str | None) -> str:
    for code_page, countries in _CODE_PAGES.items():
        if country in countries.split():
            return code_page
    # A few accents among digits are too little for detection; whole foreign words are enough.
    lines = dict.fromkeys(data[:_DETECTION_BYTES].splitlines())
    foreign = [line for line in lines if re.search(rb"[\x80-\xff]{4}", line)]
    guess = from_bytes(b"\n".join(foreign)).best() if foreign else None
    return guess.encoding if guess and not guess.encoding.startswith("utf") else _DEFAULT_CODE_PAGE
