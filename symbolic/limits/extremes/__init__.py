"""How bad and how good can a limit be over a box of parameters?"""

from symbolic.core import register
from symbolic.limits.extremes.check import check_extremes
from symbolic.limits.extremes.result import Extremes
from symbolic.limits.extremes.text import ExtremesText

register(Extremes, ExtremesText, check_extremes)
