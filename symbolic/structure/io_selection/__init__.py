"""Which inputs and outputs matter, by singular vectors and by disturbance gains (thesis chapter 7)."""

from symbolic.checks.io_selection import check_screening
from symbolic.core import register
from symbolic.structure.io_selection.result import Screening
from symbolic.structure.io_selection.text import ScreeningText

register(Screening, ScreeningText, check_screening)
