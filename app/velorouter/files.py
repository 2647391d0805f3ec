"""Where bundled files live, reading text as people save it, and writing without ever losing a file."""

import codecs
import os
import re
import shutil
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from velorouter.errors import VeloRouterError

_PACKAGE = Path(__file__).resolve().parent
# The wheel carries the top-level folders inside the package; a checkout has them beside app/.
_BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
DATA = _BUNDLED / "data"
STATIC = _BUNDLED / "static"
TEMPLATES = _BUNDLED / "templates"

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]")
_FOUR_ACCENTS = re.compile("[^\x00-\x7f]{4}")


def decode_text(raw: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a mark, and else Windows-1252."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    head = raw[:400]
    if head.count(0) > len(head) // 3:
        return raw.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("utf-8-sig", errors="surrogateescape")
    # A few pasted bytes in a file that is otherwise UTF-8 must not garble all its accents.
    if 2 * len(_STRAY_BYTE.findall(text)) < len(_BEYOND_ASCII.findall(text)):
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"), text)
    return raw.decode("cp1252", errors="replace")


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise VeloRouterError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    text = decode_text(raw)
    # No Western word has four accents in a row: this is Cyrillic, Greek or an Asian script in a code page of its own.
    if len(text) == len(raw) and _FOUR_ACCENTS.search(text):
        raise VeloRouterError(f"{path} is in an encoding that cannot be told from its content. Save it as UTF-8.")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(read_text(path).splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise VeloRouterError(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, and decimals take a point."
        ) from error


def check_writable(path: Path) -> None:
    """Refuse an impossible output before the long work that would fill it."""
    if path.is_dir():
        raise VeloRouterError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise VeloRouterError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if path.with_name(f"{path.name}-wal").exists():
        raise VeloRouterError(f"Cannot write {path}: another program, such as QGIS, has it open. Close it there first.")
    if not os.access(path.parent, os.W_OK):
        raise VeloRouterError(f"Cannot write {path}: the folder is read-only. Choose another.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` only if the block succeeds."""
    check_writable(path)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".velorouter-") as folder:
            scratch = Path(folder) / path.name
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if path.exists():
                shutil.copymode(path, scratch)
            scratch.replace(path)
    except OSError as error:
        if error.errno is None:  # not the disk's doing: `requests` raises OSErrors too
            raise
        raise VeloRouterError(f"Cannot write {path}: {error.strerror}.") from error


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
