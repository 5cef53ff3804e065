"""What is shown is what was proved, a label reaches every format, and a sentence names the true cause."""

import json
import subprocess

import pytest
import sympy
from expected import HIDDEN_MODE, ROUNDING
from searches import printed
from typesetting import needs_tex

import symbolic
from symbolic import InputError, RhpWarning, System, claim, controller, derive, load, margins, optimum, verify
from symbolic.printing.short_form.writer import ShortFormWriter

POINT = {name: sympy.Rational(k, 7) for k, name in enumerate("s z h k epsilon tau tau_2 epsilon_2".split(), 2)}
QUESTIONS = {
    "optimum": lambda G: optimum(G, "T"),
    "claim": lambda G: claim("c > 1", c=optimum(G, "T")),
    "verify": lambda G: verify(G, 2.5),
    "margins": margins,
    "one margin": lambda G: margins(G).gain,
    "norm": lambda G: symbolic.hinf_norm(symbolic.factor_poles(G).rest),
    "root": lambda G: G.poles()[0],
    "factors": symbolic.factor_poles,
    "stabilizing": lambda G: symbolic.stabilizing(G, "k"),
    "range": lambda G: optimum(System(G, "w > 0"), "T", W="w").solve("w"),
    "sweep": lambda G: symbolic.sweep(optimum(System(G, "w > 0"), "T", W="w"), w=[1, 2]),
    "cases": lambda G: symbolic.cases(optimum, G, "T", W="w"),
    "rga": symbolic.rga,
}


def flowing(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_pade_label_reaches_every_format(name):
    result = QUESTIONS[name](System("exp(-s)/(s-1)", pade=1))
    texts = [str(result), result._repr_markdown_(), result._repr_latex_(), result.export()]
    texts += [result.export(format) for format in ("text", "latex", "markdown", "html")]
    texts += json.loads(result.export("json"))["labels"]
    assert all("approximants of order 1" in flowing(text) for text in texts)
    assert "approximants" not in str(QUESTIONS[name](System("(2-s)/((2+s)*(s-1))")))


@ROUNDING
@HIDDEN_MODE
def test_labels_and_conditions_reach_source_code_plots_and_stored_results(tmp_path):
    rounded = System("1/((s-1)*(s^3+2*s^2+3*s+1))").sample(1)
    assert "is rounded" in flowing(str(optimum(2 * rounded, "T"))) and "is rounded" in rounded.export("matlab")
    assert "is rounded" in flowing(str(optimum("G = tf(1, [1 -log(3)]);", "KS"))).replace("was", "is")
    assert "hidden unstable modes" in flowing(str(symbolic.hinf_norm("G = ss([1 0; 0 -1], [0; 1], [1 1], 0);")))
    assert "# This holds where z > 0, p > 0, z != p." in optimum(System("(s-z)/(s-p)", "z, p > 0"), "S").export(
        "python"
    )
    G = System("exp(-s)/(s-1)", pade=1)
    assert (
        "Padé" in symbolic.plot(G).get_supxlabel()
        and "Padé" in claim("c > 1", c=optimum(G, "T")).certificate().export()
    )
    optimum(G, "T").save(tmp_path / "c.json")
    assert "Padé" in str(load(tmp_path / "c.json")) and load(tmp_path / "c.json").plant.pade == 1


def test_a_controller_from_a_pade_design_does_not_label_the_true_loop():
    design = controller(System("exp(-s/10)/(s-1)", pade=1), "KS", proper=True, tolerance=1)
    loop = verify("exp(-s/10)/(s-1)", design.K)
    assert "Padé" in str(design) and "Padé" in design.K.export("python") and "Padé" not in str(loop) + str(loop.margins)
    assert "Padé" in str(verify("1/(s+1)", 2 * System("exp(-s)", pade=1)))


def test_an_estimated_stack_is_printed():
    assert (
        "≈ 6.5075" in (text := str(optimum(System("exp(-s)/(s-1)", pade="auto"), ["S", "KS"]))) and "NOT proved" in text
    )


@pytest.mark.parametrize("name", ["S", "T", "KS"])
@pytest.mark.parametrize(
    "G", [System("1/s^2").sample("h"), System("k/(z+1)", "k > 0", dt=1)], ids=["sampled", "z = -1"]
)
def test_a_discrete_controller_is_printed_as_it_was_proved(G, name):
    design = controller(G, name)
    assert printed.compare(design, [("K", design.K)], POINT) == 2


def test_the_double_integrator_shows_its_own_plant():
    h, z = sympy.symbols("h z")
    G = controller(System("1/s^2").sample("h"), "S").where[sympy.Symbol("G")]
    assert sympy.cancel(G - h**2 * (z + 1) / (2 * (z - 1) ** 2)) == 0


def test_a_false_short_form_is_never_shown(monkeypatch):
    monkeypatch.setattr(ShortFormWriter, "_with_repeats_named", staticmethod(lambda expr: 2 * expr))
    G = System("(s-z)/(s-p)", "z > p > 0")
    with pytest.warns(RhpWarning, match="short form"):
        assert optimum(G, "S").formula.subs({"z": 2, "p": 1}) == 3 and G.formula.subs({"z": 2, "p": 1, "s": 0})[0] == 2


def test_a_summary_names_what_forces_a_peak():
    def summary(G, **weights):
        return flowing(str(derive(G, **weights)))

    words = "The zero z_1 and the pole p_1 together force the sensitivity peak to at least 1.6, and the delay raises"
    assert words in summary("(26-s)*exp(-0.0001*s)/((s-6)*(s+26))")
    assert "The pole p_1 and the delay together force the sensitivity peak" in summary("exp(-s)/(s-1)")
    assert "z_1 is to blame, together with the RHP poles" in summary("(s-3)/(s-1)", Wp=0.6)
    assert "cannot be met" in summary("(s-3)/(s+1)", Wp="1 + 1e-30")


def test_the_best_phase_margin_has_one_value():
    for G, K, best in (("1/(s+1)", 2, sympy.oo), ("1/(s-1)", 2, 180), ("(s+2)/(s-1)", 0.6, sympy.oo)):
        assert margins(G).phase.expr == verify(G, K).margins.best["phase"].expr == best


def test_a_loop_is_not_called_stable_beside_a_mode_that_it_does_not_hold():
    text = flowing(str(verify("[2/s,2/s;1,0]", -1, measurements=1, controls=1)))
    assert "K stabilizes P_22" in text and "s = 0 of P lies outside" in text and "loop is internally stable" not in text
    assert "cancels" not in verify("1/(s-1)", 0).problems[0]


def test_a_stored_hyperbolic_formula_opens(tmp_path):
    symbolic.hinf_norm(System("(exp(a)-1)/(exp(a)+1)/(s+1)", "a > 0")).save(tmp_path / "n.json")
    assert load(tmp_path / "n.json").formula.subs("a", 2).evalf() == pytest.approx(sympy.tanh(1).evalf())


@needs_tex
def test_a_fragment_needs_only_the_documented_packages(tmp_path):
    margins(System("(s-z)/(s-p)", "z,p > 0")).save(tmp_path / "m.tex", fragment=True)
    derive("1/(s-1)", title='"Łąka" «þ»').save(tmp_path / "r.tex", fragment=True)
    start = r"\documentclass{article}\usepackage{amsmath,graphicx,longtable}\begin{document}"
    (tmp_path / "page.tex").write_text(start + r"\input{m}\input{r}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "page"], cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
    assert "is open" not in (tmp_path / "m.tex").read_text()
    text = margins(System("(s-z)/(s-p)", "z,p > 0")).export("latex")
    assert "above the pole is open." in text and "cases()" not in text and "Assume " not in text


def test_a_figure_replaces_only_a_file_that_was_written_with_the_report(tmp_path):
    report, mine = derive("1/(s-1)", plots=True), tmp_path / "rep-figure-1.pdf"
    mine.write_text("mine")
    for _ in range(2):
        report.save(tmp_path / "rep.tex")
    assert mine.read_text() == "mine" and "{rep-figure2-1.pdf}" in (tmp_path / "rep.tex").read_text()
    assert not list(tmp_path.glob("rep-figure3*"))


def test_no_argument_is_ignored_in_silence(rhp):
    for call in (lambda: derive("1/(s-1)", proper=True), lambda: optimum("1/(s-1)").export("text", fragment=True)):
        with pytest.raises(InputError):
            call()
    with pytest.warns(RhpWarning, match="k0 has no part"):
        controller("(s-2)/(s-1)", k0=0.5, proper=True)
    assert "--at-most has no effect" in rhp("optimum", "KS", "1/(s-1)", "--at-most", "2")[2]
    assert rhp("optimum", "KS", "k/(s-1)", "--assume", "k > 0", "--solve", "k", "--at-most", "2")[2] == ""
    for words in (("optimum", "T", "--Wp", "2"), ("derive", "--plots"), ("margins", "--fragment")):
        assert rhp(*words, "1/(s-1)")[0] == 2
