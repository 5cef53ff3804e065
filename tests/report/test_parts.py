"""A report says each thing once, and one part that fails leaves the others."""

import json
import time

import pytest
from models import ROD, TWO_ROOTS
from plants import ROTATED

from symbolic import System, derive
from symbolic.progress import check_time
from symbolic.report import derive as result, time_budget


def words(report):
    return " ".join(str(report).split())


def test_a_report_reads_like_an_appendix():
    text = words(derive(System(*ROTATED), controller="S"))
    assert "B_zo(s) = I − 2·z/(s + z)·y(z)·y(z)'" in text and "9999" not in text and "k0" in text
    assert [text.count(x) for x in ("which may be improper", "holds where", "z = z")] == [1, 1, 0]


@pytest.mark.slow
def test_the_summary_counts_the_roots():
    one, two = (words(derive(System(*plant))).partition("Zeros and poles")[0] for plant in (ROD, TWO_ROOTS))
    assert "The pole p_1 sets" in one and "poles together" not in one and "below" not in one + two
    assert "The poles together" in two and "h + sqrt(h^2 + b_1*b_2)" in two


def test_sections_with_nothing_to_say_are_left_out():
    text = words(derive("1/(s+1)"))
    assert "Bounds" not in text and "All-pass" not in text


def test_a_refused_controller_leaves_the_bounds():
    report = derive(System("[1; 2]/(s-p)", "p > 0"), controller="S")
    assert "It is left out" in words(report) and report.cases[0].controller is None and "‖KS‖∞" in report.bounds
    assert "square" in json.loads(report.export("json"))["left_out"]["controller"]


def slow_for_KS(wait):
    quick = result.limit

    def limit(setting, *kind):
        while setting.name == "KS":
            wait()
        return quick(setting, *kind)

    return limit


def test_a_slow_bound_leaves_the_others(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(time_budget, "SECONDS", 2.0)
        patch.setattr(result, "limit", slow_for_KS(check_time))
        report = derive("(s-2)/(s-1)")
    assert "For ‖KS‖∞: It took more than" in words(report) and "‖S‖∞ ≥ 3" in words(report)
    assert report.bounds["‖KS‖∞"].expr == 2  # 1/|G_s(1)|, derived when it is asked for


@pytest.mark.skipif("sys.platform != 'linux'", reason="the command's process must inherit the slow function")
@pytest.mark.slow
def test_the_command_goes_on_without_a_part_that_cannot_end_itself(monkeypatch, rhp):
    monkeypatch.setattr(time_budget, "SECONDS", 1.0)
    monkeypatch.setattr(result, "limit", slow_for_KS(lambda: time.sleep(1)))
    status, out, _ = rhp("derive", "(s-2)/(s-1)", "--timeout", "20")
    assert status == 0 and "For ‖KS‖∞: It took more than" in out and "‖SG‖∞ ≥ " in out
