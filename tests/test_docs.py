"""The examples in the README, the docs and the notebooks run, and give what they show."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path
from typing import Any

import nbformat
import pytest
from expected import warning
from nbclient import NotebookClient
from numpydoc.docscrape import NumpyDocString

import symbolic
from symbolic.cli.arguments import parser

ROOT = Path(__file__).parent.parent
DOCUMENTED = [name for name in dir(symbolic) if not name.endswith(("Like", "Name", "__"))]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    found = {
        page.name: re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        for page in PAGES
        if page.name != "api.md"  # its examples are those of the docstrings
    }
    return [pytest.param("\n".join(blocks), id=name) for name, blocks in found.items() if blocks]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "derivations", tmp_path / "derivations")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("text", examples("pycon"))
@warning("taken to be the plant")
def test_python_examples(text, scratch):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(doctest.DocTestParser().get_doctest(text, {}, "page", None, 0))
    assert tried and not failed


@pytest.mark.slow
def test_docstring_examples(scratch):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for path in Path(symbolic.__file__).parent.rglob("*.py"):
        if ">>> " in path.read_text():
            name = ".".join(path.relative_to(Path(symbolic.__file__).parents[1]).with_suffix("").parts)
            for test in doctest.DocTestFinder().find(importlib.import_module(name), globs={}):
                runner.run(test)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("text", examples("console"))
def test_command_examples(text, scratch, rhp):
    """Each line shown must appear in the output. A line of three dots stands for what is left out."""
    for example in text.split("$ rhp ")[1:]:
        command, *shown = example.strip().split("\n")
        status, out, err = rhp(*shlex.split(command))
        assert status == (2 if "rhp: error" in example else 1 if "NOT" in example else 0), err
        assert [line for line in shown if line.strip() != "..." and line.strip() not in out + err] == []


@pytest.mark.parametrize("text", examples("toml"))
def test_problem_file_example(text, tmp_path):
    (tmp_path / "example.toml").write_text(text, encoding="utf-8")
    assert symbolic.derive(tmp_path / "example.toml").bounds


def test_links_resolve_and_the_reference_is_complete():
    for page in PAGES:
        links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []
    commands = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        flags = [action.option_strings[-1] for action in command._actions if action.option_strings]
        assert [word for word in (f"rhp {name}", *flags) if word not in commands] == []


def test_the_api_page_is_built_from_the_docstrings():
    builder = runpy.run_path(str(ROOT / "docs" / "build_api.py"))
    assert builder["page"]() == (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), "run docs/build_api.py"
    assert set(" ".join(builder["CHAPTERS"].values()).split()) == set(DOCUMENTED)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_help_describes_every_argument_and_has_an_example(name):
    thing = getattr(symbolic, name)
    doc = NumpyDocString(inspect.getdoc(thing))
    assert doc["Summary"] and (doc["Examples"] or issubclass(thing, Exception))
    if inspect.isfunction(thing) or thing is symbolic.System:
        arguments = inspect.signature(thing).parameters
        assert [x.strip(" *") for entry in doc["Parameters"] for x in entry.name.split(",")] == list(arguments)
        assert [x for x in arguments.values() if x.annotation in ("Any", Any) and x.kind != x.VAR_KEYWORD] == []


def test_a_theorem_is_printed_with_its_source():
    G = "[(s-2)/(s-1), 0; 1/(s+1), 1/(s-1)]"
    for result in (symbolic.bound(G, "KS"), symbolic.controller("1/(s-1)", "KS"), symbolic.derive(G)):
        text = " ".join(result.export("text").split())
        assert "Theorem" in text and not re.search(r"(?<!Havre's )Theorems? [\d.]++(?! of Havre)", text)


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_notebooks_run_and_are_stored_with_their_outputs(path):
    def printed(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return [output["data"]["text/latex"] for output in outputs if "text/latex" in output.get("data", {})]

    notebook = nbformat.read(path, as_version=4)
    stored = printed(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    assert stored and printed(notebook) == stored
