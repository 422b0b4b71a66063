"""Where shipped files, caches and the user's unsaved work live."""

import os
from pathlib import Path

import platformdirs

from natopti_gui.base.errors import InputError

PACKAGE = Path(__file__).resolve().parent.parent


def _shipped(name: str) -> Path:
    bundled = PACKAGE / "_bundled" / name
    return bundled if bundled.is_dir() else PACKAGE.parent / name


RESOURCES = _shipped("resources")
DOCS = _shipped("docs")


def cache_folder() -> Path:
    return Path(os.environ.get("NATOPTI_CACHE") or platformdirs.user_cache_dir("NatOpti", appauthor=False))


def data_folder(name: str = "") -> Path:
    folder = Path(os.environ.get("NATOPTI_HOME") or platformdirs.user_data_dir("NatOpti", appauthor=False)) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. NATOPTI_HOME can name another.") from None
    return folder
