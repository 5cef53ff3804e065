"""Writes a short note on one 2×2 plant from the fragments of rhp-limits alone:  python angle_note.py FOLDER

The plant has two RHP zeros and one RHP pole. The angle alpha turns the zeros' directions against the pole's.
"""

import sys
from itertools import count
from pathlib import Path

from symbolic import System, bound, controller, factor_poles, factor_zeros, margins, optimum

ROTATION = "[cos(alpha), -sin(alpha); sin(alpha), cos(alpha)]"
G = System(
    f"diag((s+p)/(s-p), 1)*{ROTATION}*diag((s-z1)/(s+z1), (s-z2)/(s+z2))", "z1 > z2 > p > 0, 0 < alpha < pi/2, wB > 0"
)
PREAMBLE = r"""\documentclass[a4paper,11pt]{article}
\usepackage{amsmath,graphicx,longtable}
\usepackage[margin=22mm]{geometry}
\title{Two RHP zeros, one RHP pole and an angle}
\author{}
\date{}
\begin{document}
\maketitle
"""


def note() -> str:
    sections = {
        "The plant": [*(x for x in G.zeros() + G.poles() if x.region == "rhp"), factor_poles(G), factor_zeros(G)],
        "Peaks": [bound(G, "S"), optimum(G, "T"), optimum(G, "KS"), margins(G)],
        "Bandwidth": [optimum(G, "S", W="wB/s"), controller(G, "S", W="wB/s", proper=True)],
    }
    parts, numbers = [PREAMBLE], count(1)
    for title, results in sections.items():
        parts.append(rf"\section{{{title}}}")
        for result, number in zip(results, numbers, strict=False):
            parts.append(result.export("latex", fragment=True, label=f"r{number}", model=number == 1))
    return "\n".join([*parts, r"\end{document}", ""])


if __name__ == "__main__":
    Path(sys.argv[1], "note.tex").write_text(note(), encoding="utf-8")
