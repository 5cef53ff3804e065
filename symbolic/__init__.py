"""Exact limits of feedback control from right-half-plane zeros and poles.

Start with `System`, `bound` and `optimum`, or with `derive` for a whole report.

>>> from symbolic import System, optimum
>>> optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").expr
(p + z)/(-p + z)
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

# `import *` leaves out the classes of results and the types of arguments, so that it does not hide sympy's `Limit`.
_CLASSES = ("System", "RhpError", "InputError", "NotApplicable", "TooLarge", "Undecided", "RhpWarning")
__all__ = [name for name in _names if name.islower() or name in _CLASSES]
