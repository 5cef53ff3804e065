"""What is the H∞ or H₂ norm of a stable system?"""

from symbolic.analysis.norms.result import Energy, Norm
from symbolic.analysis.norms.text import EnergyText, NormText
from symbolic.checks.norms import check_energy, check_norm
from symbolic.core import register

register(Norm, NormText, check_norm)
register(Energy, EnergyText, check_energy)
