"""Where the parser stops, for each rule that can be broken."""

import pytest

from symbolic import InputError, System


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("s + * 2", "Unexpected '\\*'"),
        ("s^--2", "Unexpected '-'"),
        ("(s, 2)", "Unexpected ','"),
        ("[1,, 2]", "Unexpected ','"),
        ("diag(1, 2,)", r"Unexpected '\)'"),
        ("sin^a s", "Unexpected 'a'"),
        (r"\frac{1}(s)", r"Unexpected '\('"),
        ("2°°", "Unexpected '°'"),
        ("1/(s+1)^", "ends too early"),
    ],
)
def test_the_first_token_that_cannot_follow_is_named(text, words):
    with pytest.raises(InputError, match=words):
        System(text)


def test_spare_separators_and_the_deepest_brackets():
    assert System("[1, 2,; 3, --4;]").matrix.tolist() == [[1, 2], [3, 4]]
    assert System("sqrt(" * 49 + "1" + ")" * 49).matrix[0] == 1
