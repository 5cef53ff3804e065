"""How bad and how good can a limit be over a box of parameters?"""

from symbolic.checks.extremes import check_extremes
from symbolic.core import register
from symbolic.limits.extremes.result import Extremes
from symbolic.limits.extremes.text import ExtremesText

register(Extremes, ExtremesText, check_extremes)
