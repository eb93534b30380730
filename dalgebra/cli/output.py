"""A command's result in each format."""

import json
from collections.abc import Mapping, Sequence

from attrs import evolve, field, frozen

from dalgebra.coefficients.scalars import Scalar
from dalgebra.free.cuts import Cut
from dalgebra.integrators import LeadingError
from dalgebra.notation.svg import stacked
from dalgebra.notation.terminal import draw
from dalgebra.notation.tex import latex, latex_document
from dalgebra.series.truncated import Truncated
from dalgebra.spaces.printing import Drawable, Glyph, Sketch, format_scalar, sketch
from dalgebra.spaces.sums import LinearCombination
from dalgebra.spaces.terms import K
from dalgebra.storage import header

FORMATS = ("text", "unicode", "latex", "svg", "json")


@frozen
class Table:
    """Rows of (arguments, result), or named facts."""

    rows: Sequence[tuple[tuple[LinearCombination, ...], LinearCombination | Cut]]
    facts: Mapping[str, Drawable | str | int] = field(factory=dict)


@frozen
class _Row(Drawable):
    """A value after a heading, which is text or the arguments that gave it."""

    heading: tuple[Glyph, ...]
    value: Drawable | str | int

    def _sketch(self, max_terms: int | None) -> Sketch:
        if isinstance(self.value, Drawable):
            return evolve(sketch(self.value, max_terms), heading=self.heading)
        return Sketch([(1, (f" {self.value}",))], heading=self.heading)

    def __str__(self) -> str:
        return " ".join(map(str, (*self.heading, self.value)))


def _rows(result: Table | Drawable) -> Sequence[Drawable]:
    if not isinstance(result, Table):
        return [result]
    rows = [_Row((f"{name}:",), value) for name, value in result.facts.items()]
    for arguments, value in result.rows:
        forests = [part for x in arguments for part in ("⊗", *x.terms)][1:]
        rows.append(_Row((*forests, "↦") if forests else (), value))
    return rows


def _terms(terms: Mapping[K, Scalar]) -> list[list[str]]:
    return [
        [format_scalar(c), *map(str, b if isinstance(b, tuple) else [b])] for b, c in terms.items()
    ]


def _json(value: object) -> object:
    """A result as data for JSON. Coefficients are strings, since JSON's numbers are not exact."""
    match value:
        case Table(rows, facts) if facts:
            return {name.replace(" ", "_"): _json(fact) for name, fact in facts.items()}
        case Table(rows):
            return [{"arguments": list(map(str, case)), **_fields(x)} for case, x in rows]
        case LeadingError(power, element, coordinates):
            return {"power": power, **_fields(element), "coordinates": _terms(coordinates)}
        case LinearCombination() | Truncated():
            return _fields(value)
    return value


def _fields(value: LinearCombination | Truncated | Cut) -> dict[str, object]:
    if isinstance(value, Cut):
        return {"text": str(value), "P": str(value.P), "R": str(value.R), "runs": value.runs}
    return {"kind": header(value), "text": str(value), "terms": _terms(value.terms)}


def render(result: Table | Drawable | str, form: str) -> str:
    """A command's result as text in one of the `FORMATS`."""
    if isinstance(result, str):
        return result + "\n"
    if not (rows := _rows(result)):
        raise ValueError("this table has no rows: use a higher order, or a larger forest")
    match form:
        case "json":
            text = json.dumps(_json(result), ensure_ascii=False)
        case "latex":
            return latex_document("\n\n\\medskip\n".join(f"${latex(row)}$" for row in rows))
        case "svg":
            text = stacked(rows)
        case "unicode":
            text = "\n\n".join(map(draw, rows))
        case _:
            text = "\n".join(map(str, rows))
    return text + "\n"
