"""The result of a command."""

from __future__ import annotations

import base64
import html
import json
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hopfline import _core
from hopfline._record import Record

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result:
    """The keys of the JSON are its attributes: `result.status`, `result.points`, ..."""

    def __init__(self, stored: _core.Stored) -> None:
        self._stored = stored

    @cached_property
    def _record(self) -> Record:
        return Record(json.loads(self.to_json()))

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        return getattr(self._record, key)

    def __getitem__(self, key: str) -> Any:
        return self._record[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._record]

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self.to_json(),)

    def __repr__(self) -> str:
        warnings = "".join(f"warning: {message}\n" for message in self._stored.warnings())
        return warnings + self._stored.text().rstrip("\n")

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(line)}</p>" for line in self.summary().splitlines()]
        for _, caption, svg in self._stored.figures()[:1]:
            data = base64.b64encode(svg.encode()).decode()
            parts.append(
                f'<img alt="{html.escape(caption)}" src="data:image/svg+xml;base64,{data}">'
            )
        parts.append(f"<pre>{html.escape(repr(self))}</pre>")
        return "\n".join(parts)

    def summary(self) -> str:
        """The answer in a few plain sentences."""
        return self._stored.summary()

    def figures(self) -> dict[str, str]:
        """The SVG text of each figure, by name."""
        return {name: svg for name, _, svg in self._stored.figures()}

    def to_json(self) -> str:
        """The text of result.json."""
        return self._stored.json()

    def to_latex(self) -> str:
        """A LaTeX table of the special points, verdicts or values."""
        return self._stored.latex()

    def to_manuscript(self) -> str:
        """LaTeX to paste into a paper; empty unless the result is of `trace` or `check`."""
        return self._stored.manuscript()

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write result.json, the tables, the figures and index.html; see `load_result`."""
        self._stored.save(os.fsencode(folder))

    def to_pandas(self, part: str | None = None) -> pd.DataFrame:
        """The main table; with part="branches" or "attractors", one row a sample. Needs pandas."""
        from hopfline._tables import table

        return table(self._record, part)

    def plot(self, ax: Axes | None = None, state: str | None = None) -> Axes:
        """Draw the main figure on a matplotlib axis. `state` chooses the one that is shown."""
        from hopfline._plots import plot

        return plot(self._record, ax, state)


def _from_json(text: str) -> Result:
    return Result(_core.parse_result(text))
