import contextlib
import random

import control
import octave
import pytest
from expected import warning

from symbolic import InputError, RhpError, RhpWarning, System

SISO = """>> G = tf([1 -1], [1 2 1])

G =
 
      s - 1
  -------------
  s^2 + 2 s + 1
 
Continuous-time transfer function.
Model Properties
"""
FACTORED = (
    "      -10 s (s-2)\n  --------------------\n  (s+3)^2 (s^2 + s + 1e04)\n\nContinuous-time zero/pole/gain model."
)
WRAPPED = """
                      s + 1
  ------------------------------------------------
 
  s^5 + 2 s^4 + 3 s^3
 
                                    + 4 s^2 + 5
"""
MIMO = """sys =
 
  From input "valve" to output...
             1
   level:  -----
           s + 1
 
   flow:  2
 
  From input "pump" to output...
   level:  0
 
                        3 s
   flow:  exp(-2*s) * -------
                      s^2 - 4
 
Continuous-time transfer function.
"""
ROW = "  From input 1 to output:\n    1\n  -----\n  s + 1\n \n  From input 2 to output:\n  5\n"


@warning("about four digits")
def test_matlab_screens():
    assert System(SISO) == System("(s-1)/(s+1)^2") == System(SISO.replace("\n", "\r\n"))
    assert System(FACTORED) == System("-10s(s-2)/((s+3)^2 (s^2+s+10000))")
    assert System(WRAPPED) == System("(s+1)/(s^5+2s^4+3s^3+4s^2+5)")
    assert System(ROW) == System("[1/(s+1), 5]")
    G = System(MIMO, pade=1)
    assert System("[1/(s+1), 0; 2, 3s(1-s)/((1+s)(s^2-4))]") == G
    assert (G.output_names, G.input_names) == (("level", "flow"), ("valve", "pump"))


def test_python_control_screens():
    G = control.tf([[[1, -1], [2]], [[-3], [0]]], [[[1, 2, 1], [1, 3]], [[1], [1]]], outputs=["x", "v"])
    assert System(str(G)) == System("[(s-1)/(s+1)^2, 2/(s+3); -3, 0]") and System(str(G)).output_names == ("x", "v")
    assert System(str(control.zpk([1], [-1 + 2j, -1 - 2j], 3, display_format="zpk"))) == System("3(s-1)/(s^2+2s+5)")
    with pytest.warns(RhpWarning, match="four digits"):
        assert System(str(control.tf([1 / 3], [1, 1e-5]))) == System("0.3333/(s+0.00001)")


def test_octave_screens(tmp_path):
    octave.require()
    shown = octave.run("pkg load control; s = tf('s'); G = [1/(s+1) 2; (s-1)/(s^2+2) 0]", tmp_path).stdout
    assert System(shown) == System("[1/(s+1), 2; (s-1)/(s^2+2), 0]")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("   1\n-------\nz - 0.5", "discrete-time"),
        (SISO + SISO, "more than one"),
        (MIMO.replace("   level:  0\n", ""), "lacks an entry"),
        (ROW.replace("input 1", "input 3"), "whole model"),
    ],
)
def test_refused_screens(text, words):
    with pytest.raises(InputError, match=words):
        System(text)


@warning("about four digits")
def test_only_our_errors_come_out_of_damaged_screens():
    generator, read = random.Random(3), 0
    everything = (SISO + FACTORED + MIMO + ROW).split("\n")
    for _ in range(400):
        lines = generator.choice([SISO, FACTORED, MIMO, ROW]).split("\n")
        at = generator.randrange(len(lines))
        lines[at : at + generator.randint(0, 2)] = generator.sample(everything, generator.randint(0, 2))
        with contextlib.suppress(RhpError):
            read += bool(System("\n".join(lines), pade=1).shape)
    assert read > 50
