"""Finds the plant among the variables of a script or a saved file, and says which one it is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io import choice
from symbolic.io.arrays import StateArrays, order_of, symbolic_parts
from symbolic.io.choice import PossiblePlant, listing
from symbolic.io.csv_files import read_csv
from symbolic.io.labels import Labels, Posed
from symbolic.io.matlab import commands, keyed, lti, saved
from symbolic.io.matlab.evaluation import TooMuch, Unread
from symbolic.io.matlab.expressions import NotMatlab
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.numbers import noting_rounding
from symbolic.io.matlab.statements import Assignment, Broken, Script, parse
from symbolic.io.matlab.synthesis import Synthesis
from symbolic.io.matlab.tokens import Source
from symbolic.io.matlab.values import Failed, S, attempted, described, from_matrix, has
from symbolic.io.matlab.variables import Variable, closure
from symbolic.io.matlab.workspace import Project, Workspace
from symbolic.io.objects import read_matrix
from symbolic.io.operations import Model
from symbolic.io.periods import in_z, read_period
from symbolic.io.text import Reading
from symbolic.io.tokens import names_in

_SAMPLE_TIMES = ("Ts", "T_s", "dt", "Tsam", "Tsample")


@dataclass
class Variables:
    """What a script or a file leaves. `title` is the file's name, and empty for typed text."""

    space: Workspace
    title: str
    script: Script | None = None
    outputs: tuple[str, ...] = ()  # of a function file

    def __contains__(self, name: str) -> bool:
        return name in self.space.variables and not self.space.variables[name].is_laplace

    def is_empty(self, name: str) -> bool:
        """True for [], which the toolboxes take for no weight."""
        return name in self and getattr(attempted(self.space.variables[name]), "size", 1) == 0

    def assumptions(self, model: Model) -> list[str]:
        known = self.space.project.assumptions
        return [
            known[x]
            for x in sorted({x.name for part in symbolic_parts(model) for x in part.free_symbols})
            if x in known
        ]

    def read(self, name: str | None, reading: Reading) -> tuple[Model, Labels]:
        """The system of this name, or the plant."""
        with _public_errors(), noting_rounding() as rounded:
            if call := self._synthesis(name, reading):
                names, system = [call.plant.name], lti.lti(call.plant())
            else:
                names, find = self._pick(reading) if name is None else ([name], partial(self._value, name, reading))
                system, call = find(), self._synthesis(names[0], reading)
            posed = call and (call.posed() if reading.wants == "posed" else attempted(call.posed))
            try:
                model = in_z(system.model()) if system.dt != 0 else system.model()
                characteristic = system.carried
            except InputError as error:
                raise InputError(
                    (f"{listing(names)} cannot be read. " if names != ["ans"] else "") + str(error)
                ) from None
        roots = [self.space.variables[x] for name in names for x in names_in(name) if x in self.space.variables]
        roots = [call.plant] if call else roots
        symbols = sorted({x.name for part in symbolic_parts(model) for x in part.free_symbols} - {"sz"[system.dt != 0]})
        self._check_defined(names, model, symbols)
        _note(model, closure(roots), reading)
        reading.warnings += self._doubts([] if call else names, roots)
        reading.roundings += _roundings(rounded)
        said = [f"Read from {self._subject(names)}."] if names != ["ans"] or bool(self.title) else []
        if call:
            subject = "the plant" if names == ["ans"] else names[0]
            said = [f"Read {subject} as {call.call.callee} gets it on {self._at(call.plant.place)}."]
        others = [c.name for c in self._candidates() if c.name not in (*names, "ans") and self._is_sure(c.name)]
        if others:
            said.append(f"There {'are' if others[1:] else 'is'} also {listing(others)}.")
        unset = [x for x in symbols if x not in self.space.project.declared]
        if unset and said:
            said.append(f"Never assigned, so taken as parameters: {', '.join(unset)}.")
        period = read_period(system.dt) or (sympy.S.Zero if len(names) == 1 and len(model) == 4 else None)
        labels = Labels(" ".join(said), system.outputs, system.inputs, period, characteristic, system.may_alias)
        return model, replace(labels, posed=posed if isinstance(posed, Posed) else None)

    def _synthesis(self, name: str | None, reading: Reading) -> Synthesis | None:
        """The call that gets this variable as it is now. With no name, and where one is wanted, it is the last call."""
        calls = self.space.syntheses
        if name is not None:
            return next(
                (x for x in calls[::-1] if x.plant.name == name and x.plant.uses == (self.space.variables.get(name),)),
                None,
            )
        if not calls or reading.wants == "plant":
            return None
        if calls[1:]:
            places = listing([x.plant.place for x in calls[:-1]])
            reading.warnings.append(f"The last call of {calls[-1].call.callee} was read, and not that on {places}.")
        return calls[-1]

    def _at(self, place: str) -> str:
        return " of ".join(filter(None, [place, "" if "." in place else self.title]))

    def _is_sure(self, name: str) -> bool:
        return name not in self.space.variables or self.space.variables[name].is_system is not None

    def _subject(self, names: Sequence[str]) -> str:
        variable = self.space.variables.get(_root(names[0]))
        place = variable.place if variable and len(names) == 1 and variable.place != self.title else ""
        where = self._at(place)
        noun = "the variable" if variable else "the expression"
        what = "the expression" if names == ["ans"] else f"{noun}{'s' if len(names) > 1 else ''} {listing(names)}"
        return what + (f" ({where})" if where else "")

    def _is_constant(self, variable: Variable) -> bool:
        """A bare name that is never set may be a function without arguments."""
        if variable.is_system or variable.systems or isinstance(value := attempted(variable), Failed | Lti):
            return bool(variable.systems)
        is_name = isinstance(value, numpy.ndarray) and value.size == 1 and getattr(value[0, 0], "is_Symbol", False)
        return not is_name or value[0, 0].name in self.space.project.declared

    def _candidates(self) -> list[PossiblePlant]:
        table = {
            name: x
            for name, x in self.space.variables.items()
            if not x.is_laplace and (x.is_system or (x.is_system is None and choice.may_be_plant(name)))
        }
        if "G" in self.space.variables and not self._is_constant(G := self.space.variables["G"]):
            table["G"] = G  # if it cannot be read, nothing else stands in for it
        inner = {y.name for x in table.values() for y in closure(x.uses) if y.name != x.name} - {"G"}
        table = {name: x for name, x in table.items() if "G" in table or name not in inner or not _is_polynomial(x)}
        table = {name: x for name, x in table.items() if name in self.outputs} or table
        table = {name: x for name, x in table.items() if name != "ans"} or table
        forms = {id(x.original or x): name for name, x in reversed(table.items())}
        candidates = [
            PossiblePlant(
                name,
                frozenset(y.name for y in closure(x.uses) if y.name in table and y.name != name),
                forms[id(x.original or x)],
                x.is_design,
                x.is_assembled,
            )
            for name, x in table.items()
        ]
        for name, x in self.space.variables.items():
            candidates += [PossiblePlant(f"{name}.{path}" if path else name) for path in x.systems if name not in table]
        return candidates

    def _pick(self, reading: Reading) -> tuple[list[str], Callable[[], Lti]]:
        candidates, variables = self._candidates(), self.space.variables
        weighted = [c.name for c in candidates if c.name in variables and variables[c.name].is_generalized]
        wanted = weighted or [c.name for c in candidates if c.name == "P"] if reading.wants == "generalized" else []
        if wanted[1:]:
            reading.warnings.append(f"{wanted[-1]} was taken to be P. Pick another {choice.HOW.format(wanted[0])}.")
        if wanted:
            return wanted[-1:], partial(self._value, wanted[-1], reading)
        weighted += [x.plant.name for x in self.space.syntheses if x.plant.name != "G"]
        candidates = [c for c in candidates if c.name not in weighted] or candidates
        has_plant = bool(choice.possible(candidates))
        loose = {} if has_plant and self.script else self._loose_parts()
        known, form = [c.name for c in candidates], keyed.form_of(loose)
        if loose and (not has_plant if "a" in form else not candidates) or (not self.script and "a" in form):
            names = [name for name in loose if keyed.plain(name) in form]
            if has_plant:
                how = choice.HOW.format(known[0])
                reading.warnings.append(f"{listing(names)} were read, not {listing(known)}. Pick another system {how}.")
            return names, partial(self._assembled, loose, reading)
        if not has_plant and (names := self._franklin()):
            reading.warnings.append(
                f"{listing(names)} were read as A, B, C and D. Pick another {choice.HOW.format('NAME')}."
            )
            parts = {key: self.space.variables[name] for key, name in zip("ABCD", names, strict=False)}
            return names, partial(self._assembled, parts, reading)
        if "G" in self.space.variables and not has_plant:
            name = "G"
            self._check_static(name)
        else:
            name = choice.choose(candidates) if candidates else self._last_resort()
        is_sure = name == "G" and not any(c.name == name and c.is_design for c in candidates)
        if not is_sure and len({c.original or c.name for c in candidates}) > 1:
            reading.warnings.append(
                f"{name} was taken to be the plant. Pick another system {choice.HOW.format('NAME')}."
            )
        return [name], partial(self._value, name, reading)

    def _check_static(self, name: str) -> None:
        variables = self.space.variables
        if not isinstance(value := attempted(own := variables[name]), numpy.ndarray) or has(
            value, S, sympy.Symbol("z")
        ):
            return
        related = set(closure([own]))
        for variable in self.space.history:
            if any(x is own or (x in related and x.serial > own.serial) for x in variable.uses):
                related.add(variable)
        apart = {key: attempted(x) for key, x in variables.items() if x not in related and not x.is_system}
        choice.check_static(name, value.shape, {k: x.shape for k, x in apart.items() if isinstance(x, numpy.ndarray)})

    def _franklin(self) -> list[str]:
        """F, G, H and perhaps J, where they fit as the A, B, C and D of Franklin, Powell and Emami-Naeini."""
        variables = self.space.variables
        if any(x not in variables or variables[x].is_system for x in "FGH"):
            return []
        F, G, H = (getattr(attempted(variables[x]), "shape", (0, 1)) for x in "FGH")
        return [x for x in "FGHJ" if x in variables] if 1 < F[0] == F[1] == G[0] == H[1] else []

    def _loose_parts(self) -> dict[str, Variable]:
        """The variables that give a model by their names, as A, B and C do."""
        variables = self.space.variables
        if not self.script:
            return dict(variables) if keyed.form_of(variables) else {}
        for names in ("ABCD", "abcd", ("num", "den")):
            if set(names[:3]) <= variables.keys() and not any(variables[x].is_system for x in names[:3]):
                first = attempted(variables[names[0]]) if len(names) == 4 else None
                if getattr(first, "size", 2) > 1 or self.outputs[:3] == tuple(names[:3]):
                    return {name: variables[name] for name in names if name in variables}
        return {}

    def _assembled(self, parts: dict[str, Variable], reading: Reading) -> Lti:
        variables, called = self.space.variables, self.space.called
        if self.script:
            signs = [x for x in _SAMPLE_TIMES if x in variables] + sorted(called & commands.DISCRETE)
            shapes = {getattr(attempted(variables[x]), "shape", x) for x in ("A", "E") if x in variables}
            signs = ([] if "c2d" in called else signs) + (
                ["E"] if {"A", "E"} <= variables.keys() and len(shapes) == 1 else []
            )
            if signs:
                example = (
                    "tf(num, den)" if "num" in parts else f"ss({', '.join(parts)}{', 0' if len(parts) == 3 else ''})"
                )
                raise InputError(
                    f"The script makes no system, and its {signs[0]} may change what {listing(list(parts))} mean. "
                    f"Add a line such as G = {example}."
                )
        return keyed.of_arrays(parts, reading.warnings) or keyed.of_keys(parts, reading.warnings)

    def _last_resort(self) -> str:
        """With no system, a typed expression or a matrix that every other variable leads to is a static plant."""
        variables = {k: x for k, x in self.space.variables.items() if not x.is_laplace and not k.startswith("narg")}
        last = max(variables.values(), key=lambda x: x.serial, default=None)
        if self.script and last and set(variables.values()) <= set(closure([last])) and last.name != "A":
            value = attempted(last)
            if last.name in ("ans", *self.outputs) or min(getattr(value, "shape", [2])) > 1:
                return last.name
        if len(self.outputs) == 1 and self.outputs[0] in variables:
            return self.outputs[0]
        broken = [x.error for x in self.script.body if isinstance(x, Broken)] if self.script else []
        for error in [*broken, *(error for _, _, error in self.space.blind_spots)]:
            raise error
        held = listing(list(variables)) or "no variable"
        if self.script:
            raise InputError(
                f"The script sets {held}, and makes no system. Add a line such as G = tf(num, den) or "
                f"G = ss(A, B, C, D), or pick a variable {choice.HOW.format('NAME')}."
            )
        if objects := list(filter(None, (saved.unread(name, x.saved) for name, x in variables.items()))):
            raise InputError(
                " ".join(objects[: choice.MAX_LISTED]) + " Such objects are not read. In MATLAB, convert one model "
                "with ss, and save that."
            )
        raise InputError(f"The file holds {held}, but no system. Save an ss, tf or zpk object, or A, B, C and D.")

    def _value(self, name: str, reading: Reading) -> Lti:
        """`name` may go on with fields and indices, or be any expression in the variables."""
        asked = attempted(lambda: parse(Source(name)))
        body = asked.body if isinstance(asked, Script) else ()
        node = body[0].value if len(body) == 1 and isinstance(body[0], Assignment) and not body[0].targets else None
        if node is None or self.space.variables.keys().isdisjoint(node.names) or node.text == "command":
            raise choice.unknown(name, [c.name for c in self._candidates()])
        try:
            value = (
                self.space.evaluator(asked, node)[0].value(node) if node.parts else self.space.variables[node.text]()
            )
            value = (
                keyed.of_keys(value, reading.warnings) if isinstance(value, dict) and keyed.form_of(value) else value
            )
            if not isinstance(value, Lti | numpy.ndarray):
                raise InputError(
                    f"It is {described(value)}, not a system. Name a part of it, as in {name}.G or {name}{{1}}."
                )
        except NotMatlab:
            raise
        except RhpError as error:
            others = [c.name for c in choice.possible(self._candidates())[: choice.MAX_LISTED] if c.name != name]
            others = [x for x in others if isinstance(attempted(self.space.variables[_root(x)]), Lti | dict)]
            hint = f"\nThe file also has {listing(others)}: pick one {choice.HOW.format(others[0])}." if others else ""
            raise type(error)((f"{name} cannot be read. " if name != "ans" else "") + f"{error}{hint}") from None
        return lti.lti(value)

    def _check_defined(self, names: Sequence[str], model: Model, symbols: Sequence[str]) -> None:
        """G = tf(num, den) is no plant with the parameters num and den."""
        unset = [x for x in symbols if x not in self.space.project.declared]
        is_static = len(model) == 1 and not model[0].has(S, sympy.Symbol("z")) and model[0].shape == (1, 1)
        is_bare = order_of(model) == 1 and all(part.shape == (1, 1) and part[0].is_Symbol for part in model[:3])
        if unset and (is_bare or (is_static and (self.title or self.space.called & {"tf", "zpk", "ss"}))):
            raise InputError(
                f"{listing(names)} is made of {listing(unset)}, which the script never assigns. Set them in the "
                "script, or put the file that does beside it."
            )

    def _doubts(self, names: Sequence[str], roots: Sequence[Variable]) -> Iterator[str]:
        history, needed = self.space.history, set(closure(roots))
        first = min(
            (k for k, x in enumerate(history) if x in needed and x.is_system and not x.is_laplace), default=None
        )
        for what in dict.fromkeys(what for k, what, _ in self.space.blind_spots if first is not None and k > first):
            subject = listing(names) or "the plant"
            yield f"The script calls {what}, which was not read. It is taken not to change {subject}."
        replaced = [x for x in history if x.name in names and x not in needed and x.is_system]
        if replaced and not _is_same(replaced[0], self.space.variables[replaced[0].name]):
            yield f"{replaced[0].name} is set on {replaced[0].place} too. Its last value was read."


def _roundings(rounded: Sequence[Any]) -> Iterator[str]:
    yield from (x for x in rounded if isinstance(x, str))
    if constants := [x for x in rounded if not isinstance(x, str)]:
        shown = str(sympy.N(constants[0], 6))
        yield f"A constant with no exact form here ({shown}…) was rounded to 17 digits, as it is in MATLAB."


def _is_polynomial(variable: Variable) -> bool:
    """True for a numerator or a denominator such as s + 3, which is no plant."""
    value = attempted(lambda: lti.lti(variable()))
    return isinstance(value, Lti) and len(value.parts) == 1 and all(x.is_polynomial(S) for x in value.matrix.flat)


def _is_same(first: Variable, last: Variable) -> bool:
    models = [attempted(lambda x=x: lti.lti(x()).model()) for x in (first, last)]  # type: ignore[misc]
    return models[0] == models[1]


def _root(name: str) -> str:
    return name.strip().replace("(", ".").replace("{", ".").partition(".")[0]


def _note(model: Model, variables: Sequence[Variable], reading: Reading) -> None:
    """The sums and names that were typed, for formulas to keep."""
    entries = [x for part in symbolic_parts(model) for x in part.flat()]
    reading.has_decimals |= isinstance(model, StateArrays) and model.has_decimals
    reading.has_decimals |= any(n.q > 1 for x in entries for n in ([x] if x.is_Rational else x.atoms(sympy.Rational)))
    if any(x.free_symbols - {S} for x in entries):
        reading.phrases |= dict.fromkeys(sorted({y for x in entries for y in x.atoms(sympy.Add)}, key=str), "")
        for variable in variables[:-1]:
            value = attempted(variable) if variable.is_known else None
            if (
                isinstance(value, numpy.ndarray)
                and value.shape == (1, 1)
                and value.dtype == object
                and not has(value, S)
            ):
                reading.phrases[value[0, 0]] = variable.name


@contextmanager
def _public_errors() -> Iterator[None]:
    try:
        yield
    except Unread as error:
        raise InputError(str(error)) from None
    except TooMuch as error:
        raise TooLarge(str(error)) from None
    except RecursionError:
        raise TooLarge(
            "The script's functions or operators are nested too deep. Save the plant in a .mat file."
        ) from None


def of_script(text: str, path: Path | None, known: Mapping[str, Any]) -> Variables:
    """`known` are the named parts of a problem file."""
    with _public_errors():
        script, space = parse(Source(text)), Workspace(Project(path and path.parent, known))
        if script.main:
            space.enter(script, script.main)
        else:
            space.run(script, script.body)
    return Variables(space, path.name if path else "", script, script.main.outputs if script.main else ())


def of_file(path: Path) -> Variables:
    return _holding(saved.variables_of(path), path.name)


def of_folder(path: Path, reading: Reading) -> Variables:
    """Each CSV file is a variable."""

    def value(file: Path) -> Any:
        return from_matrix(read_matrix(read_csv(file, reading), reading))

    files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".csv")
    if not keyed.form_of([file.stem for file in files]):
        raise InputError("A folder needs A.csv, B.csv and C.csv. Add them, or name a file in it.")
    return _holding({file.stem: Variable(file.stem, "", partial(value, file)) for file in files}, path.resolve().name)


def _holding(variables: Mapping[str, Variable], title: str) -> Variables:
    space = Workspace(Project(None))
    for variable in variables.values():
        space.put(replace(variable, place=title))
    return Variables(space, title)
