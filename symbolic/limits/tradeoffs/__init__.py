"""What must be given up for speed, attenuation or decoupling?"""

from symbolic.checks.tradeoffs import check_tradeoffs
from symbolic.core import register
from symbolic.limits.tradeoffs.result import Band, Tradeoffs
from symbolic.limits.tradeoffs.text import BandText, TradeoffsText

register(Band, BandText)
register(Tradeoffs, TradeoffsText, check_tradeoffs)
