"""What every result can do."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, dataclass_transform

import sympy

from symbolic.core.expressions import in_symbols
from symbolic.core.formula import opened, resolved
from symbolic.core.scope import Scope
from symbolic.core.text import Text
from symbolic.errors import InputError
from symbolic.exclusive import Exclusive
from symbolic.printing.disk import check_apart, check_writable, write
from symbolic.printing.endings import FORMATS
from symbolic.printing.escaping import escape_latex


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
@dataclass(frozen=True, eq=False, repr=False)
class Result(Exclusive):
    """The base class of everything that is derived here.

    A result is immutable. It prints as text, shows itself typeset in Jupyter, and can be pickled for another
    process of the same version. A result that depends on parameters has `assumptions`, which you gave, and
    `conditions`, which the derivation needed besides, such as z ≠ p.

    Examples
    --------
    >>> from symbolic import bound
    >>> bound("1/(s-1)", "KS").export("python").splitlines()[-1]
    'bound = 2'
    """

    scope: Scope
    _internal: ClassVar[tuple[str, ...]] = ("scope", "text")

    def __init_subclass__(cls, eq: bool = False) -> None:
        super().__init_subclass__()
        dataclass(frozen=True, eq=eq, repr=False)(cls)

    def __dir__(self) -> list[str]:
        hidden = {name for kind in type(self).__mro__ for name in getattr(kind, "_internal", ())}
        return [name for name in object.__dir__(self) if name not in hidden]

    def text(self, digits: int | None = None) -> Text[Any]:
        """How this kind of result reads."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self.text().plain()

    def __repr__(self) -> str:
        return self.text().representation()

    def _repr_markdown_(self) -> str:
        return self.text().markdown()

    def _repr_latex_(self) -> str:
        formula, labels = self.text().typeset(), self.scope.labels
        return formula and " ".join([formula, *(escape_latex(x) for x in labels)])

    def latex(self) -> str:
        """The printed formula and its names, for use inside mathematics. A result of several parts gives a fragment."""
        return self.text().latex()

    def export(
        self,
        format: str | None = None,
        digits: int | None = None,
        fragment: bool = False,
        *,
        label: str | None = None,
        model: bool = True,
    ) -> str:
        """The result as a string, with the plant that it was derived from.

        Parameters
        ----------
        format : str, optional
            "text" (the default), "latex", "markdown", "html" or "json". Systems, values and controllers also have
            "python" and "matlab". A sweep also has "csv", which is its default.
        digits : int, optional
            The significant digits of decimals: 5 by default, and 30 in JSON.
        fragment : bool
            Give LaTeX as running text with numbered equations. The document needs amsmath, graphicx and longtable.
        label : str, optional
            The fragment's equations get the labels label:1, label:2 and so on. By default no two results share one.
        model : bool
            With False a fragment leaves out the plant and the assumptions, which an earlier one has stated.
        """
        return self._set(format, digits, fragment, label, model).export(format, fragment)

    def _set(self, format: str | None, digits: int | None, fragment: bool, label: str | None, model: bool) -> Text[Any]:
        if fragment and format != "latex":
            raise InputError('Only LaTeX has a fragment. Give the format "latex" or a .tex file, or leave it out.')
        if not fragment and (label is not None or not model):
            raise InputError("label and model belong to a fragment. Add fragment=True.")
        text = self.text(digits)
        text.label, text.has_model = label, model
        return text

    def save(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        digits: int | None = None,
        fragment: bool = False,
        *,
        label: str | None = None,
        model: bool = True,
    ) -> None:
        """Write the result to a file, whole or not at all. A file that the plant was read from is never replaced.

        The ending of `path` names the format, unless `format` does. The arguments are those of `export`, and "pdf"
        is a format too if pdflatex is installed.
        """
        check_writable(Path(path))
        text = self._set(format or FORMATS.get(Path(path).suffix.lower()), digits, fragment, label, model)
        check_apart([Path(path)], [file for system in self.scope.systems for file in system.labels.files])
        write(text.files(Path(path), format, fragment))


class Conditional(Result):
    """A result that was derived, perhaps with free parameters."""

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(in_symbols(relation, self.scope.symbols) for relation in self.scope.relations)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What must hold besides the assumptions, such as z ≠ p. Elsewhere `.at()` derives afresh."""
        return self.scope.conditions()


class Written(Result):
    """A result that is one formula, or one matrix of them."""

    _internal: ClassVar[tuple[str, ...]] = ("short_form",)

    @cached_property
    def short_form(self) -> Any:
        """The formula with aliases for its names."""
        raise NotImplementedError

    @cached_property
    def _resolved(self) -> tuple[Any, dict[sympy.Symbol, Any]]:
        return resolved(opened(self.short_form), self.scope.parameters, self.scope.symbols)

    @property
    def formula(self) -> sympy.Basic:
        """The formula as a person would write it, in the parameters and in the names that `where` defines."""
        return self._resolved[0]

    @property
    def where(self) -> dict[sympy.Symbol, Any]:
        """Each name in terms of the parameters and of earlier names. A root without radicals has a `Definition`."""
        return dict(self._resolved[1])
