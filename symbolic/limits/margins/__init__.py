"""How robust can any controller make the loop?"""

from symbolic.checks.margins import check_margins
from symbolic.core import register
from symbolic.limits.margins.result import Margins
from symbolic.limits.margins.text import MarginsText

register(Margins, MarginsText, check_margins)
