import pickle
import re
import shutil
from pathlib import Path

import pytest
from expected import warning
from plants import COUNTEREXAMPLE, EXAMPLE, ROTATED, THESIS, TWO_BY_TWO, close, expr, random_state_space
from typesetting import assert_fits, needs_tex

import symbolic
from symbolic import System, derive

DERIVATIONS = sorted((Path(__file__).parents[2] / "derivations").glob("*.toml"))
TITLE = r"100% & a_b \input{x} <script>alert(1)</script> $ # ~ ^ é 中"
RESULTS = {
    "system": lambda: System(*ROTATED),
    "root": lambda: System(EXAMPLE).zeros()[0],
    "factors": lambda: symbolic.factor_zeros(TWO_BY_TWO),
    "bound": lambda: symbolic.bound(System("(s-a)(s-b)(s-c)/((s-p)(s-q)(s-r))", "a, b, c, p, q, r > 0"), "S"),
    "optimum": lambda: symbolic.optimum(
        System("diag(1/(s-p), 1/(s-q))*[1, k; -1, 1]*diag(s-a, s-b)", "a, b, k, p, q > 0")
    ),
    "controller": lambda: symbolic.controller(System(*ROTATED), "S", k0="k0"),
    "proper": lambda: symbolic.controller(TWO_BY_TWO, "S", proper=True),
    "verify": lambda: symbolic.verify(COUNTEREXAMPLE[0], "diag(0, 50)"),
    "norm": lambda: symbolic.hinf_norm("1/(s^3+2s^2+3s+4)"),
    "large": lambda: symbolic.optimum(System.from_state_space(*random_state_space(0, 14, 2)), "S"),
    "prove": lambda: symbolic.prove("erratum"),
    "crossover": lambda: symbolic.crossover(EXAMPLE, 30),
    "pairing": lambda: symbolic.pairing(EXAMPLE),
    "plan": lambda: symbolic.pairing(EXAMPLE, slow=3, plan=True),
    "screen": lambda: symbolic.screen("[5, 4; 4, 6]/(s+1)", "[1; 0]", frequency=1),
    "partial": lambda: symbolic.partial(EXAMPLE, "[1; 2]", outputs=[2], inputs=[2]),
    "ranking": lambda: symbolic.partial_ranking(EXAMPLE, frequency=1),
    "rga": lambda: symbolic.rga("[5, 4; 4, 5]/(s+1)", 1, uncertainty=0.2, K="1/s"),
    "delay": lambda: symbolic.verify("exp(-s)/(s+1)", "1/(2*s)", W="(s/2+1)/s"),
    "discrete": lambda: symbolic.controller(System("(z-3)/((z-2)*(z^2+1))", dt=1), "T"),
    "stack": lambda: symbolic.optimum(EXAMPLE, ["S", "KS"], ["(s/2+1)/s", 1]),
    "energy": lambda: symbolic.optimum(System("exp(-theta*s)/(s-p)", "theta, p > 0"), "T", norm=2),
    "range": lambda: symbolic.optimum(System("(s-z)/(s-1)", "z > 0"), "S").solve("z", 2),
    "margins": lambda: symbolic.margins(System("k/(s-p)", "k, p > 0")),
    "tradeoffs": lambda: symbolic.tradeoffs(System("(s-z)/(s-p)", "z > p > 0")),
    "moves": lambda: symbolic.tradeoffs(EXAMPLE),
    "states": lambda: derive(System.from_state_space(*random_state_space(0, 12, 2)), title=TITLE),
}


@needs_tex
@pytest.mark.parametrize("source", DERIVATIONS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_each_report_compiles_and_fits_the_page(source, tmp_path):
    derive(source, plots=True).save(tmp_path / "my report.tex")
    assert_fits(tmp_path / "my report.tex")


@pytest.mark.parametrize("name", RESULTS)
@warning("no font")
@pytest.mark.slow
def test_each_result_in_each_format(name, tmp_path):
    result = pickle.loads(pickle.dumps(RESULTS[name]()))
    assert re.fullmatch(r"\$.*[a-zA-Z0-9].*\$", result._repr_latex_(), re.DOTALL) and result._repr_markdown_()
    for ending in ("txt", "md", "html", "json", "tex"):
        result.save(tmp_path / f"r.{ending}")
    assert symbolic.load(tmp_path / "r.json")["version"] == 1
    assert not re.search(r"<m[io]>\\|<script", (tmp_path / "r.html").read_text(encoding="utf-8"))
    if shutil.which("pdflatex"):
        assert_fits(tmp_path / "r.tex")


@needs_tex
@warning("no font")
@pytest.mark.slow
def test_pdf_and_fragment(tmp_path):
    report = derive(THESIS, title=TITLE, controller="S", plots=True)
    report.save(tmp_path / "r.pdf")
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    report.save(tmp_path / "part.tex", fragment=True)
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{amsmath,graphicx,longtable}\begin{document}\input{part}\end{document}"
    )
    assert_fits(tmp_path / "main.tex")


def test_html_is_self_contained_and_a_title_stays_text():
    page = derive(THESIS, title=TITLE, plots=True).export("html")
    assert "&lt;script&gt;" in page and "<math" in page and "data:image/svg" in page
    assert "http" not in page and "<script" not in page
    assert page.index("Summary") < page.index("Plant")


@pytest.mark.slow
def test_an_open_half_plane_gives_cases():
    report = derive("(s-z)/(s-p)")
    assert len(report.cases) == 4
    bounds = {frozenset(case.conditions): case.entries[0].bound.expr for case in report.cases}
    assert close(bounds[frozenset({"z > 0", "p > 0"})], expr("(z+p)/Abs(z-p)"))
    assert (bounds[frozenset({"z > 0", "p < 0"})], bounds[frozenset({"z < 0", "p > 0"})]) == (1, 0)
    many = derive("(s-a)(s-b)(s-c)/((s-p)(s-q))")
    assert len(many.cases) == 8 and any(case.refusal for case in many.cases)
