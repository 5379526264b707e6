"""The JSON of a result as Python objects."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

# An object under one of these keys has the model's names as its keys, and may well have re and im.
# Its values are converted as if they stood under the key given here.
_BY_NAME = dict.fromkeys(
    "parameters state other_states equilibrium minimum maximum sample outline holes "
    "set guess init island region auxiliary".split(),
    "",
) | {"maxima": "maxima"}
# Lists under these keys are arrays even when they are empty or hold nothing but null.
_NUMBERS = frozenset(
    "t errors exponents ratios frequencies maxima peaks period lyapunov lyapunov_error l1".split()
)
_COMPLEX = frozenset(("roots", "multipliers"))


class Record(Mapping[str, Any]):
    """A JSON object, whose keys are also attributes: `point.type`, `point.parameters["tau"]`.

    A complex number is a `complex`, and a list of numbers a NumPy array with NaN for null.
    """

    def __init__(self, data: dict[str, Any], kind: str | None = None) -> None:
        self._data = data
        self._kind = kind  # If the keys are the model's names, what stands in for each of them.
        self._converted: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._converted:
            self._converted[key] = _convert(
                self._data[key], key if self._kind is None else self._kind
            )
        return self._converted[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key not in self._data:
            raise AttributeError(f"there is no {key!r} here, only {', '.join(self._data)}")
        return self[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __eq__(self, other: object) -> bool:
        return self._data == (other._data if isinstance(other, Record) else other)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._data]

    def __repr__(self) -> str:
        def short(key: str) -> str:
            value = self._data[key]
            return f"<{len(value)} items>" if isinstance(value, list) else repr(self[key])

        return "{" + ", ".join(f"{key!r}: {short(key)}" for key in self._data) + "}"


def _convert(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        if key not in _BY_NAME and value.keys() == {"re", "im"}:
            parts = [np.nan if part is None else part for part in (value["re"], value["im"])]
            if not isinstance(parts[0], list):
                return complex(*parts)
        return Record(value, _BY_NAME.get(key))
    if not isinstance(value, list):
        return value
    first = next((item for item in value if item is not None), None)
    if isinstance(first, int | float) or (first is None and key in _NUMBERS):
        return np.array(value, dtype=float if first is None or None in value else None)
    items = [_convert(item, key) for item in value]
    if all(isinstance(item, complex) for item in items) and (items or key in _COMPLEX):
        return np.array(items, dtype=complex)
    return items
