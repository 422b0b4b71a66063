"""Descriptions as plain data, and stable keys for them."""

import dataclasses
import hashlib
import json
from typing import Any


def fingerprint(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def without_defaults(item: Any) -> dict[str, Any]:
    """A dataclass's fields. Defaults are left out, so that a field added later changes no stored key."""
    values = ((field, getattr(item, field.name)) for field in dataclasses.fields(item))
    return {field.name: value for field, value in values if value != field.default}


def with_tuples(data: Any) -> Any:
    """Undo what JSON does to tuples."""
    if isinstance(data, dict):
        return {key: with_tuples(value) for key, value in data.items()}
    return tuple(map(with_tuples, data)) if isinstance(data, list | tuple) else data
