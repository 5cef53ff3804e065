"""Follows a script's statements, and notes for each variable how its value could be found. Nothing is run."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import sympy

from symbolic.errors import InputError, RhpError, TooLarge
from symbolic.io.disk import decode
from symbolic.io.matlab import commands, diagrams, operators, robust, saved, synthesis
from symbolic.io.matlab.evaluation import Callee, Evaluator, Parameters, Unread
from symbolic.io.matlab.expressions import Node
from symbolic.io.matlab.functions import FUNCTIONS
from symbolic.io.matlab.roles import holds_system, with_role
from symbolic.io.matlab.statements import Assignment, Branch, Broken, Compound, Function, Script, Statement, parse
from symbolic.io.matlab.tokens import Source
from symbolic.io.matlab.values import Cell, Failed, attempted, from_matrix, scalar, single, used
from symbolic.io.matlab.variables import Variable
from symbolic.io.text import Reading
from symbolic.io.tokens import spelled

MAX_DEPTH = 12  # of scripts and functions that use others
MAX_ENTRIES = 500  # into them
MAX_STATEMENTS = 200_000


@dataclass
class Project:
    """What the scripts and functions of one reading share."""

    folder: Path | None  # where other scripts and saved models are looked for
    known: Mapping[str, Any] = field(default_factory=dict)  # the named parts of a problem file
    statements: int = 0
    entries: int = 0
    files: dict[str, Script | None] = field(default_factory=dict)
    assumptions: dict[str, str] = field(default_factory=dict)  # what syms or ureal says of a parameter
    declared: set[str] = field(default_factory=set)
    nominal_values: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)  # of each ureal

    def count(self, statements: int, depth: int) -> None:
        """For each script or function that is entered."""
        self.statements, self.entries = self.statements + statements, self.entries + 1
        if self.statements > MAX_STATEMENTS or self.entries > MAX_ENTRIES or depth > MAX_DEPTH:
            raise TooLarge(
                f"Scripts and functions are used over {MAX_ENTRIES} times or {MAX_DEPTH} deep, or have over "
                f"{MAX_STATEMENTS:,} lines, which is the limit. Save the plant in a .mat file."
            )

    def script(self, name: str) -> Script | None:
        if name not in self.files:
            path = self.folder and self.folder / f"{name}.m"
            is_there = (
                path and len(name) < 100 and path.is_file() and any(x.name == path.name for x in path.parent.iterdir())
            )
            self.files[name] = parse(Source(decode(path, Reading()), path.name)) if path and is_there else None
        return self.files[name]


@dataclass(frozen=True)
class _Context:
    """The state of a workspace at one statement."""

    source: Source
    space: Workspace
    script: Script
    blind_spot: RhpError | None

    @property
    def nominal_values(self) -> dict[sympy.Expr, sympy.Expr]:
        return self.space.project.nominal_values

    def function(self, name: str) -> Callee | None:
        return self.space.function(name, self.script)

    def parameter(self, name: str, position: int) -> Any:
        if name in self.space.ever_set:
            raise InputError(f"{name} has no value here, although {self.space.ever_set[name]} sets it. Set it before")
        if (known := self.space.project.known.get(name)) is not None:
            return from_matrix(known) if known.is_Matrix else single(known)
        if self.blind_spot and name != "s":
            raise Unread(f"{name} may be set by what is not read. {self.blind_spot}")
        return single(sympy.Symbol(spelled(name) if name != "s" else name))


class Workspace:
    def __init__(self, project: Project, depth: int = 0) -> None:
        self.project, self.depth = project, depth
        self.variables: dict[str, Variable] = {}
        self.ever_set: dict[str, str] = {}  # where each name is first set
        self.history: list[Variable] = []
        self.called: set[str] = set()
        self.syntheses: list[synthesis.Synthesis] = []
        self.blind_spots: list[tuple[int, str, RhpError]] = []  # (how many assignments came before, what it is, why)
        self._blind: RhpError | None = None  # the last statement that may have set any variable
        self._stale: dict[Variable, RhpError] = {}  # the variables that such a statement may have changed
        self._doubt: RhpError | None = None  # set inside a loop, or a branch that may not be taken
        self._may_have_returned: RhpError | None = None
        self._has_returned = False
        self._symbols: set[str] = set()
        self._globals: set[str] = set()

    def run(self, script: Script, body: Sequence[Statement]) -> None:
        for statement in body:
            if self._has_returned:
                return
            for call in synthesis.calls_in(statement.value) if isinstance(statement, Assignment) else ():
                place = _place(script, statement.start)
                self.syntheses += synthesis.noted(call, place, *self.evaluator(script, call), self._doubt)
            if isinstance(statement, Compound):
                self._block(script, statement)
            elif isinstance(statement, Broken):
                self._broken(script, statement)
            elif statement.targets:
                self._assign(script, statement)
            else:
                self._command(script, statement)

    # Variables

    def evaluator(self, script: Script, *nodes: Node) -> tuple[Evaluator, dict[str, Variable]]:
        """For these expressions, with the variables as they are now."""
        names = {name for node in nodes for name in node.names}
        self.called |= {name for name in names if name not in self.variables}
        if "sysic" in names and "systemnames" in self.variables:
            names |= set(diagrams.sysic_names(attempted(self.variables["systemnames"])))
        names |= self._symbols if names & {"subs", "eval"} else set()
        bound = {name: self._current(self.variables[name]) for name in names if name in self.variables}
        return Evaluator(_Context(script.source, self, script, self._blind), bound), bound

    def _current(self, variable: Variable) -> Variable:
        if variable not in self._stale:
            return variable
        error = Unread(f"{variable.name} may be changed by what is not read. {self._stale[variable]}")
        return Variable(variable.name, variable.place, lambda: Failed(error))

    def put(self, variable: Variable) -> None:
        self.ever_set.setdefault(variable.name, variable.place)
        self.variables[variable.name] = variable
        self.history.append(variable)

    def _fail(self, name: str, place: str, error: RhpError) -> None:
        old = self.variables.get(name)
        self.put(Variable(name, place, lambda: Failed(error), is_system=old.is_system if old else None))

    def _is_function_of_s(self, node: Node) -> bool:
        """True for G(s), as the Symbolic Math Toolbox allows on the left."""
        is_laplace = "s" not in self.variables or self.variables["s"].is_laplace
        return is_laplace and bool(node.callee) and [(x.kind, x.text) for x in node.parts[1:]] == [("name", "s")]

    def _assign(self, script: Script, statement: Assignment) -> None:
        plain = tuple(x.parts[0] if self._is_function_of_s(x) else x for x in statement.targets)
        statement = replace(statement, targets=plain)
        indexed = [target for target in statement.targets if target.parts]
        evaluator, bound = self.evaluator(script, statement.value, *indexed)
        outputs = cache(lambda: attempted(lambda: evaluator.values(statement.value, len(statement.targets))))
        for k, target in enumerate(statement.targets):
            name = target.path[0].text
            doubt = self._doubt or (self._may_have_returned if name in self.variables else None)

            def compute(k: int = k, target: Node = target, name: str = name, doubt: Any = doubt) -> Any:
                new = Failed(doubt) if doubt else attempted(lambda: used(outputs())[k])
                if not target.parts:
                    return new
                if name not in bound and evaluator.context.blind_spot:
                    evaluator.located(target.start, lambda: evaluator.context.parameter(name, target.start))
                whole = bound[name]() if name in bound else None
                deletes = statement.value.kind == "matrix" and not statement.value.parts and not doubt
                return evaluator.located(target.start, lambda: evaluator.assigned(whole, target.path[1:], new, deletes))

            if name:
                uses = [x for key, x in bound.items() if not doubt or (key == name and target.parts)]
                variable = Variable(name, _place(script, statement.start), compute, tuple(uses))
                self.put(with_role(variable, statement, k, evaluator, bound, is_doubtful=bool(doubt)))
        self._after_calls(script, statement)

    def _after_calls(self, script: Script, statement: Assignment) -> None:
        """A function of the user's may reach into the variables of its caller."""
        for name in (name for name in statement.value.names if name not in self.variables):
            home = script if name in script.functions else attempted(partial(self.project.script, name))
            if not isinstance(home, Script):
                continue
            error = script.source.error(statement.start, f"{name} may set variables here. Let it return them", Unread)
            if home.reaches_out:
                self._lose_sight(name, error)
            self._stale |= {self.variables[x]: error for x in self._globals if x in self.variables}

    def _broken(self, script: Script, statement: Broken) -> None:
        for name in statement.names:
            if name in ("load", "run", "eval") and name not in self.variables:
                self._lose_sight(name, statement.error)
            else:
                self._fail(name, _place(script, statement.start), self._doubt or statement.error)

    def _lose_sight(self, what: str, error: RhpError) -> None:
        """After a statement that may set any variable."""
        self._blind = error
        self.blind_spots.append((len(self.history), what, error))
        self._stale |= {x: error for x in self.variables.values() if not x.is_system}

    # Blocks

    def _block(self, script: Script, block: Compound) -> None:
        keyword = block.branches[0].keyword
        if keyword in ("if", "switch") and not self._doubt:
            taken = attempted(lambda: self._taken(script, block))
            if not isinstance(taken, Failed):
                return self.run(script, taken.body if taken else ())
        what = "a loop" if keyword in ("for", "parfor", "while", "do") else f"this {keyword} block"
        why = "whose condition is not known" if keyword in ("if", "switch") else "which is not read"
        message = f"It depends on {what}, {why}. Assign the values directly"
        outer, self._doubt = self._doubt, self._doubt or script.source.error(block.start, message, Unread)
        for branch in block.branches:
            self.run(script, branch.body)
        self._doubt = outer

    def _taken(self, script: Script, block: Compound) -> Branch | None:
        def value(branch: Branch) -> Any:
            if branch.head is None:
                raise InputError("The condition cannot be parsed.")
            return self.evaluator(script, branch.head)[0].value(branch.head)

        def is_equal(a: Any, b: Any) -> bool:
            is_text = isinstance(used(a), str) or isinstance(used(b), str)
            return type(a) is type(b) and a == b if is_text else operators.is_true(operators.binary("==", a, b))

        first, *rest = block.branches
        subject = value(first) if first.keyword == "switch" else None
        for branch in block.branches if subject is None else rest:
            if branch.keyword in ("else", "otherwise"):
                return branch
            outcome = value(branch)
            cases = outcome.items.flat if isinstance(outcome, Cell) else [outcome]
            if operators.is_true(outcome) if subject is None else any(is_equal(subject, case) for case in cases):
                return branch
        return None

    # Statements that assign nothing, but may set variables all the same

    def _command(self, script: Script, statement: Assignment) -> None:
        node, start = statement.value, statement.start
        name, arguments = node.callee, node.parts[1:]
        if name in self.variables and (node.kind == "name" or node.text == "command"):
            return
        if name == "return":
            self._has_returned = not self._doubt
            self._may_have_returned = self._may_have_returned or self._doubt
        elif name == "set" and arguments and arguments[0].path[0].callee in self.variables:
            if self.variables[arguments[0].path[0].text].is_system is not False or arguments[0].parts:
                self._assign(script, Assignment(start, arguments[:1], node))
        elif name == "sysic":
            made = attempted(self.variables.get("sysoutname", lambda: "sysout"))
            target = Node("name", start, made.strip() if isinstance(made, str) else "sysout")
            self._assign(script, Assignment(start, (target,), node))
        elif name in ("eval", "evalc", "evalin", "assignin"):
            self._evaluated(script, node)
        elif name in _WITH_WORDS and name not in self.variables:
            evaluator = self.evaluator(script, node)[0]
            words = [evaluator.attempt(argument) for argument in arguments]
            if all(isinstance(word, str) for word in words):
                _WITH_WORDS[name](self, script, node, words)
            else:
                self._lose_sight(name, script.source.error(start, f"This {name} is not read. Write its names out"))
        elif node.kind == "name" and name not in commands.HARMLESS and name not in FUNCTIONS:
            self.include(script, node, [name])
        elif node.text == "command":
            self._after_calls(script, statement)
        elif name not in commands.HARMLESS:
            evaluator, bound = self.evaluator(script, node)
            if name in FUNCTIONS or not name or name in bound or holds_system(node, evaluator, bound):
                self._assign(script, Assignment(start, (Node("name", start, "ans"),), node))
            self._after_calls(script, statement)

    def _evaluated(self, script: Script, node: Node) -> None:
        """Text that is run may set the variables that its statements start with."""
        error = script.source.error(node.start, f"{node.callee} is not read. Write its assignments out", Unread)
        pieces = [x for x in node.walk() if x.kind in ("string", "name")][1:]
        pieces = pieces[1:] if pieces and pieces[0].text == "sprintf" else pieces
        if node.callee not in ("eval", "evalc") or not pieces or pieces[0].kind != "string":
            stems = [""]
        else:
            text = " ".join(x.text for x in pieces if x.kind == "string")
            stems = re.findall(r"(?:^|[;,\[])\s*([A-Za-z]\w*)", text) or [""]
            stems = [""] if {"load", "clear", "run", "set"} & set(stems) else stems
        for name in [name for name in self.variables if name.startswith(tuple(stems))]:
            self._fail(name, _place(script, node.start), error)
        self._blind = error

    def include(self, script: Script, node: Node, words: list[str]) -> None:
        name = words[0].removesuffix(".m") if words else ""
        other = attempted(lambda: self.project.script(name) if name.isidentifier() else None)
        if name in script.functions or (isinstance(other, Script) and other.main):
            return self._after_calls(script, Assignment(node.start, (), node))
        if isinstance(other, Script):
            self.depth += 1
            self.project.count(other.source.text.count("\n"), self.depth)
            self.run(other, other.body)
            self.depth, self._has_returned = self.depth - 1, False
        else:
            message = f"{name} may be a script, but {name}.m is not beside this one. Put it there, or remove the line"
            self._lose_sight(name, other.error if other else script.source.error(node.start, message))

    def load(self, script: Script, node: Node, words: list[str]) -> None:
        file, *wanted = [word for word in words if not word.startswith("-")] or ["matlab"]
        if Path(file).suffix.lower() not in ("", ".mat"):  # a table of numbers, which takes the file's name
            error = script.source.error(node.start, "Only a .mat file is loaded. Write the numbers out", Unread)
            return self._fail(Path(file).stem, _place(script, node.start), error)
        try:
            variables = saved.variables_of(self._saved(file))
        except RhpError as problem:
            return self._lose_sight("load", script.source.error(node.start, str(problem).rstrip(".")))
        for name in commands.cleared(list(variables), wanted, "load"):
            if self._doubt:
                self._fail(name, _place(script, node.start), self._doubt)
            else:
                self.put(variables[name])

    def _saved(self, file: Any) -> Path:
        if self.project.folder is None or not isinstance(used(file), str):
            raise InputError("load needs the name of a file, in a script that is a file itself. Save the script")
        return self.project.folder / (file.replace("\\", "/") + (".mat" if not Path(file).suffix else ""))

    def clear(self, script: Script, node: Node, words: list[str]) -> None:
        is_unclear = any(word.startswith("-") and word not in ("-except", "-all", "-global") for word in words)
        for name in commands.cleared(list(self.variables), [] if is_unclear else words, node.callee):
            if is_unclear or self._doubt:
                error = script.source.error(node.start, f"{name} may be cleared here. Remove the line", Unread)
                self._fail(name, _place(script, node.start), error)
            else:
                del self.variables[name]
        self._blind = self._blind if self.variables or self._doubt else None

    def syms(self, script: Script, node: Node, words: list[str]) -> None:
        names = [word for word in words if word not in ("real", "positive", "integer", "rational", "clear")]
        if "positive" in words and not self._doubt:
            self.project.assumptions |= {spelled(name): f"{spelled(name)} > 0" for name in names}
        for word in names:
            name, place = word.partition("(")[0], _place(script, node.start)
            if word.isidentifier() and "matrix" not in words and not any(x.startswith("[") for x in words):
                symbol = single(sympy.Symbol(name if name == "s" else spelled(name)))
                self.put(Variable(name, place, lambda x=symbol: x, is_system=name == "s", is_laplace=name == "s"))  # type: ignore[misc]
                self._symbols.add(name)
                self.project.declared.add(spelled(name))
            else:
                message = "Symbolic functions and matrices are not read. Declare plain symbols"
                self._fail(name, place, script.source.error(node.start, message, Unread))

    def share(self, script: Script, node: Node, words: list[str]) -> None:
        self._globals |= set(words)
        error = script.source.error(node.start, f"A {node.callee} variable is not read. Assign its value here", Unread)
        for name in filter(str.isidentifier, words):
            self._fail(name, _place(script, node.start), error)

    # Functions

    def function(self, name: str, script: Script) -> Callee | None:
        if name in script.functions:
            return lambda *given: self._outputs(script, script.functions[name], given)
        other = self.project.script(name)
        if other and (main := other.main):
            return lambda *given: self._outputs(other, main, given)
        if name == "ureal":
            return self._uncertain
        if name in ("load", "open"):
            return lambda file=None, *_: {key: attempted(x) for key, x in saved.variables_of(self._saved(file)).items()}
        return None

    def _uncertain(self, name: Any = None, *given: Any) -> Any:
        """A ureal is a parameter, and its range is an assumption."""
        if not isinstance(name, str) or not name.isidentifier() or name == "s":
            raise InputError("ureal needs the parameter's name first. Write it as in ureal('k', 2, 'Range', [1 3])")
        name, (low, high) = spelled(name), robust.uncertain_range(*given)
        self.project.assumptions[name] = f"{low} <= {name} <= {high}"
        self.project.declared.add(name)
        self.project.nominal_values[sympy.Symbol(name)] = scalar(given[0])
        return single(sympy.Symbol(name))

    def _outputs(self, script: Script, function: Function, given: Sequence[Any]) -> tuple[Any, ...]:
        if len(given) > len(function.inputs) or {"varargin", "varargout"} & {*function.inputs, *function.outputs}:
            raise InputError(f"{function.name} is not read with these arguments. Give each one a name in its header")
        self.project.count(len(function.body), self.depth + 1)
        inner = Workspace(self.project, self.depth + 1)
        inner.ever_set |= dict.fromkeys(function.inputs[len(given) :], f"the header of {function.name}")
        inner.enter(script, function, given)
        unset = Failed(InputError(f"{function.name} does not set its output. Check it"))
        return tuple(attempted(inner.variables[x]) if x in inner.variables else unset for x in function.outputs)

    def enter(self, script: Script, function: Function, given: Sequence[Any] = ()) -> None:
        """An argument that is not given, and has no default, is a parameter or a struct of parameters."""
        place = _place(script, function.start)
        known = {"nargin": single(len(given)), **dict(zip(function.inputs, given, strict=False))}
        known |= {} if self.depth else {"nargout": single(len(function.outputs))}
        for name in function.inputs if not self.depth else ():
            if re.search(rf"\b{name}\.[A-Za-z]", script.source.text):
                known[name] = Parameters()
        for name, value in known.items():
            self.put(Variable(name, place, lambda x=value: x))  # type: ignore[misc]
        missing = function.inputs[len(given) :]
        self.run(script, [*(x for x in function.defaults if x.targets[0].path[0].text in missing), *function.body])
        for name in missing if not self.depth else ():
            self.ever_set.pop(name, None)


def _place(script: Script, position: int) -> str:
    return f"line {script.source.line(position)}" + (f" of {script.source.name}" if script.source.name else "")


_WITH_WORDS: dict[str, Callable[[Workspace, Script, Node, list[str]], None]] = {
    **{"run": Workspace.include, "source": Workspace.include, "load": Workspace.load, "syms": Workspace.syms},
    **{
        "clear": Workspace.clear,
        "clearvars": Workspace.clear,
        "global": Workspace.share,
        "persistent": Workspace.share,
    },
}
