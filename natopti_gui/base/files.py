"""Reading users' text however it was saved, and writing files so that a failure loses nothing."""

import codecs
import locale
import os
import tomllib
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from natopti_gui.base.errors import InputError, Notice

MAX_TOML_BYTES = 2_000_000
FORMAT = 1  # of problem files and study files
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        if path.stat().st_size > limit:
            raise InputError(f"{path.name} is larger than the limit of {limit // 1_000_000} MB for such a file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def likely_encodings(raw: bytes) -> list[str]:
    """One encoding where the bytes tell it, otherwise the Windows code pages, likeliest first."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    if raw[:200].count(0) > len(raw[:200]) / 4:
        return ["utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"]
    try:
        raw.decode()
    except UnicodeDecodeError:
        own = locale.getencoding().lower()
        pages = ["cp1250", "cp1252"]
        if own.startswith("cp"):
            pages = list(dict.fromkeys([own, *pages]))
        return sorted(pages, key=lambda page: raw.decode(page, "replace").count("\ufffd"))
    return ["utf-8"]


def decode(raw: bytes, encoding: str) -> str:
    text = raw.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("This is not a text file.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    """A problem or study file, with its format checked."""
    raw = read_bytes(path, MAX_TOML_BYTES)
    encodings = likely_encodings(raw)
    document, *others = (_parse_toml(raw, encoding, path) for encoding in encodings)
    if any(other != document for other in others):
        note = f"{path.name} is not UTF-8; its letters were read as {encodings[0]}. Save it as UTF-8."
        warnings.warn(note, Notice, stacklevel=2)
    version = document.get("format", FORMAT)
    if str(version) != str(FORMAT):
        newer = isinstance(version, int) and version > FORMAT
        advice = "It comes from a newer NatOpti: please upgrade." if newer else f"Write format = {FORMAT}."
        raise InputError(f"{path.name} has format {version!r}, and this NatOpti reads format {FORMAT}. {advice}")
    return document


def _parse_toml(raw: bytes, encoding: str, path: Path) -> dict[str, Any]:
    try:
        text = decode(raw, encoding)
        if any(line.partition("=")[0].count(".") > 100 for line in text.split("\n") if "=" in line):
            raise RecursionError  # the parser's time grows with the square of a dotted key's length
        return tomllib.loads(text.replace("\u00a0", " "))
    except RecursionError:
        raise InputError(f"{path.name} is nested too deeply.") from None
    except ValueError as error:
        hint = ""
        if not encoding.startswith("utf"):
            hint = " The file is not UTF-8, which may be the cause: save it as UTF-8."
        elif "\\" in str(error) or "hex" in str(error):
            hint = " In a path, write / for \\."
        raise InputError(f"{path.name} is not valid TOML: {error}.{hint}") from None


def path_beside(folder: Path, written: Any) -> Path:
    """A path named in a file, which may have been written on Windows."""
    if not isinstance(written, str) or not written.strip() or "\0" in written:
        raise InputError(f"{written!r} is not a file name.")
    return folder / written.replace("\\", "/")


def relative_name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        return path.as_posix()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once it is whole. A link stays, and its target is written."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{uuid.uuid4().hex[:8]}{path.suffix}"
    try:
        if target.is_symlink() or (target.exists() and not target.is_file()):  # a circle of links, a folder, a device
            raise InputError(f"Cannot write {path}: it is not a file.")
        scratch.touch()
        yield scratch
        if target.is_file():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_toml(path: Path, document: Mapping[str, Any], inline: tuple[str, ...] = ()) -> None:
    """Write a problem or study file. The entries of the tables named in `inline` take one line each."""
    import tomlkit

    content = {"format": FORMAT, **document}
    for name in set(inline) & set(content):
        table = tomlkit.table()
        for key, entry in content[name].items():
            table[key] = tomlkit.inline_table()
            table[key].update(entry)
        content[name] = table
    with replacing(path) as scratch:
        scratch.write_text(tomlkit.dumps(content), encoding="utf-8")
