"""Which outputs should secondary loops hold?"""

from symbolic.checks.partial_control import check_partial, check_ranking
from symbolic.core import register
from symbolic.structure.partial_control.result import Partial, Ranking
from symbolic.structure.partial_control.text import PartialText, RankingText

register(Partial, PartialText, check_partial)
register(Ranking, RankingText, check_ranking)
