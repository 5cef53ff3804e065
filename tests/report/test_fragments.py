"""A fragment goes into a paper as it is."""

import re
import runpy
from pathlib import Path

import pytest
from typesetting import assert_fits

from symbolic import InputError, System, bound, controller, derive, optimum, tradeoffs

G = System("(s-z)/((s-p)*(s+a))", "z > p > 0, a, wB > 0")
ROTATED = System(
    "diag((s+p)/(s-p), 1)*[cos(phi), -sin(phi); sin(phi), cos(phi)]*diag((s-z)/(s+z), 1)", "z > p > 0, 0 < phi < pi/2"
)


def fragment(result, **options):
    return result.export("latex", fragment=True, **options)


def labels(text):
    return re.findall(r"\\label\{(.*?)\}", text)


def test_equations_are_numbered_under_the_users_prefix():
    text = fragment(bound(G, "S", W="wB/s"), label="eq:peak")
    assert labels(text) == ["eq:peak:1", "eq:peak:2", "eq:peak:3"] and "align*" not in text and "section" not in text
    assert "Consider the plant" in text and "Assume that $z > p > 0$" in text and "is the all-pass factor" in text


def test_two_fragments_share_no_label():
    assert not set(labels(fragment(bound(G, "S")))) & set(labels(fragment(bound(G, "T"))))


def test_the_model_can_be_left_out_but_not_the_weight():
    for result in (optimum(G, "S", W="wB/s"), controller(G, "S", W="wB/s"), optimum(G, "S", W="wB/s").certificate()):
        text = fragment(result, model=False)
        assert "{}G(s) &=" not in text and "Assume" not in text and "W(s) &=" in text and "It is tight:" not in text


@pytest.mark.parametrize("options", [{"label": "a"}, {"model": False}, {"fragment": True, "label": "a}\\input{x"}])
def test_options_that_make_no_sense_are_refused(options):
    with pytest.raises(InputError):
        bound(G, "S").export("latex", **options)


def test_the_command_takes_them_too(rhp):
    text = rhp("bound", "S", "(s-2)/(s-1)", "--format", "latex", "--fragment", "--label", "x", "--no-model")[1]
    assert labels(text) == ["x:1"]


def test_a_root_is_not_defined_as_itself():
    assert str(G.zeros()[0]) == "z is a zero in the RHP." and "z &= z" not in fragment(G.zeros()[0])


def test_one_loop_needs_no_determinant():
    assert "det" not in str(tradeoffs(G))


def test_the_proposition_for_one_loop_is_proved_by_interpolation():
    text = fragment(optimum(G, "S").certificate())
    assert "S(z) &= 1" in text and r"\mathcal{B}_{po}(z) &= \frac{z - p}{p + z}" in text and "trace" not in text


def test_a_proposition_for_several_roots_shows_its_numbers():
    proof = optimum("(s-3)*(s-4)/((s-1)*(s-2)*(s+1))", "S").certificate()
    lines = {x.left.text: x.right for x in proof.text().document(True) if hasattr(x, "left")}
    assert float(lines["c"] ** 2 / (lines["‖u‖₂²"] * lines["‖v‖₂²"])) == pytest.approx(float(proof.lower) ** 2, 1e-5)


def test_a_certificate_keeps_the_angle():
    proof = optimum(ROTATED, "T").certificate()
    assert proof.upper is not None and "cos(2*phi)" in str(proof)
    assert not any(re.search(r"tan|phi/2|t_1", text) for text in (str(proof), proof.export("json"), fragment(proof)))


def test_a_report_leaves_out_a_peak_of_one():
    text = " ".join(str(derive("1/(s*(s+1))")).split())
    assert "No root forces a peak above 1" in text and "≥ 1" not in text and "≥ 0" not in text
    text = " ".join(str(derive(G)).split())
    assert "SGK_1" not in text and text.count("A tight bound") == 1


@pytest.mark.slow
def test_the_note_compiles(tmp_path):
    text = runpy.run_path(str(Path(__file__).parents[2] / "derivations" / "angle_note.py"))["note"]()
    assert len(labels(text)) == len(set(labels(text))) and text.count("Consider the plant") == 1
    (tmp_path / "note.tex").write_text(text, encoding="utf-8")
    assert_fits(tmp_path / "note.tex")
