"""Files as editors and spreadsheets save them, and objects of other libraries."""

import tracemalloc

import pandas
import pytest
import sympy
from sympy.physics.control import TransferFunction

from symbolic import InputError, RhpWarning, System, TooLarge


@pytest.fixture
def read(tmp_path):
    def read(name, contents):
        (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return System(tmp_path / name)

    return read


@pytest.mark.parametrize("latex", [r"\frac{1}{s-\tau}", r"1/(s-\theta)", r"1/(s-\rho)", r"\beta/s", r"1/(s^{2}-\nu)"])
def test_latex_in_double_quotes(read, latex):
    with pytest.raises(InputError, match="single quotes"):
        read("plant.toml", f'G = "{latex}"')
    with pytest.raises(InputError, match="raw string"):
        System(latex.encode().decode("unicode_escape"))
    assert read("plant.toml", f"G = '{latex}'") == System(latex)


def test_control_characters_are_not_spaces():
    with pytest.raises(InputError, match="no meaning"):
        System("1/(s-\fk)")
    assert System("[1,\t2]") == System("[1, 2]")


@pytest.mark.parametrize("text", ["G = tf(1, [1 -...\n3]);", "[1 -...\n3]"])
def test_a_sign_before_a_continuation(text):
    with pytest.raises(InputError, match="MATLAB and Octave differ"):
        System(text)
    assert System(text.replace("-...", "- ...")).shape == (1, 1)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("row.txt", "1 -2\n", "[1, -2]"),
        ("ascii.dat", "   1.0000000e+00  -2.0000000e+00\n   3 4\n", "[1, -2; 3, 4]"),
        ("fortran.csv", "1.5D-03,2d1\n", "[0.0015, 20]"),
        ("column.csv", "1/(s + 1)\n2/(s - 3)\n", "[1/(s+1); 2/(s-3)]"),
        ("sum.csv", "s + 1\n", "s+1"),
        ("spaces.csv", "1/(s+1) -2\n", "[1/(s+1), -2]"),
        ("functions.csv", "exp(-s),k(s+1)\n1,2\n", "[exp(-s), k*(s+1); 1, 2]"),
        ("padded.csv", "1,2" + "," * 900 + "\n" + ",,,\n" * 900, "[1, 2]"),
    ],
)
def test_tables(read, name, text, expected):
    assert read(name, text) == System(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Reflux (kg/s),Boilup (kg/s)\n0.878,-0.864\n", "first row .* looks like labels"),
        ("T [K];F [m3/h]\n1;2\n", "first row .* looks like labels"),
        ("Level-1 (%),Flow/total\n1,2\n", "first row .* looks like labels"),
        ("x_D (mol),1,2\nx_B (mol),3,4\n", "first column .* looks like labels"),
        ("0.878,(0.864)\n", "negative number"),
    ],
)
def test_tables_that_are_not_guessed(read, text, words):
    with pytest.raises(InputError, match=words):
        read("gains.csv", text)


@pytest.mark.parametrize(("comment", "encoding"), [("制御対象、＝伝達関数", "shift_jis"), ("Ťažký ťah", "cp1250")])
def test_comments_in_other_code_pages(read, comment, encoding):
    with pytest.warns(RhpWarning, match="not UTF-8"):
        assert read("plant.m", f"% {comment}\nG = tf(1, [1 -1]); % {comment}\n".encode(encoding)) == System("1/(s-1)")


def test_other_libraries():
    z = sympy.Symbol("z")
    assert System(TransferFunction(1, z - 2, z)) == System("1/(z-2)", dt=True)
    assert System(TransferFunction(1, z - 2, z), dt=0.5).dt == sympy.S.Half
    assert System("G = c2d(tf(1, [1 -1]), 0.1, 'ZOH');") == System("1/(s-1)").sample(0.1)
    assert System(pandas.DataFrame({"L": [1, 3], "V": [2, 0.5]})) == System("[1, 2; 3, 0.5]")
    with pytest.raises(InputError, match="entries of .* are not known"):
        System(sympy.MatrixSymbol("A", 2, 2))


@pytest.mark.parametrize("text", ["1\n" * 2_000_000, "1," * 2_000_000, ("1," * 900 + "\n") * 2000], ids=list("abc"))
def test_a_large_table_is_refused_before_it_is_taken_apart(read, text):
    tracemalloc.start()
    with pytest.raises(TooLarge):
        read("large.csv", text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000_000 + 6 * len(text)  # the first term is the buffer for reading


@pytest.mark.slow
def test_names_that_each_double_the_last(read):
    steps = "".join(f'a{k + 1} = "a{k}*(a{k} + 1)"\n' for k in range(60))
    with pytest.raises(TooLarge, match="names written out"):
        read("plant.toml", f'G = "a60/s"\n[define]\na0 = "k"\n{steps}')
