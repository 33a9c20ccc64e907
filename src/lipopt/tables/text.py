"""Text files as editors and spreadsheets save them."""

import codecs
import os

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: str | os.PathLike[str]) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252. A ValueError says what else the file is."""
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
        data = b""
        # A pipe has no size to ask for.
        while not too_large and (more := file.read(max(len(data), 2**20))):
            data += more
            too_large = len(data) > MAX_FILE_BYTES
    if too_large:
        raise ValueError(f"the file is larger than {MAX_FILE_BYTES // 2**20} MiB")
    if data.startswith(_WORKBOOKS):
        raise ValueError("the file is a workbook or an archive, not text: save it as CSV")
    for encoding in _encodings(data):
        try:
            # DOS programs end a file with Ctrl-Z.
            return data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
        except UnicodeDecodeError as error:
            line = data[: error.start].count(b"\n") + 1
    raise ValueError(f"line {line} is not text in a known encoding: save the file as UTF-8")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * max(even, odd) > len(data[:4096]):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]
