"""What is the answer for every value of the parameters?"""

from symbolic.checks.cases import check_cases
from symbolic.core import register
from symbolic.limits.cases.result import Cases
from symbolic.limits.cases.text import CasesText

register(Cases, CasesText, check_cases)
