"""Physical models with free parameters, and each one's optimum as derived by hand.

One RHP zero z gives |W(z)·Π(z + p)/(z − p)| for W·S, and one RHP pole p gives 1/|G_s(p)| for KS, where G_s is G with
that pole mirrored. Two roots give h + √(h² + b₁b₂). `where` defines the names in order.
"""

import re
from typing import NamedTuple

import sympy

from symbolic import System

WEIGHT = "(s/Ms + wB)/(s + wB*A)"
WEIGHTED = ", Ms > 1, wB > 0, 0 < A < 1"
AT_WEIGHT = "(z/Ms + wB)/(z + wB*A)"
ROD = "(l*s^2 - g)/(s^2*(M*l*s^2 - (M+m)*g))", "M, m, l, g > 0"
SEGWAY = (
    "[1, 0]*inv([(M+m+Jw/r^2)*s^2, M*l*s^2; M*l*s^2, (J+M*l^2)*s^2 - M*g*l])*[1/r; -1]",
    "M, m, Jw, J, r, l, g > 0",
)
TWO_ROOTS = "(s-z1)*(s-z2)/((s-p1)*(s-p2))", "z2 > z1 > p2 > p1 > 0"


class Model(NamedTuple):
    G: str | tuple[str, str, str]
    assume: str
    map: str
    formula: str
    where: str = ""
    W: str | None = None
    pade: int | None = None


MODELS = {
    "rod": Model(*ROD, "S", "(p+z)/(p-z)", "z = sqrt(g/l); p = sqrt((M+m)*g/(M*l))"),
    "rod, input": Model(*ROD, "KS", "4*g*(M+m)^2/(l*m)"),
    "segway": Model(
        *SEGWAY,
        "T",
        "(p+z)/(p-z)",
        "z = sqrt(M*g*l/(J+M*l^2+M*l*r)); n = M+m+Jw/r^2; p = sqrt(M*g*l*n/(n*(J+M*l^2) - M^2*l^2))",
    ),
    "two zeros and two poles": Model(
        *TWO_ROOTS,
        "S",
        "h + sqrt(h^2 + b1*b2)",
        "b1 = (z1+p1)*(z1+p2)/((z1-p1)*(z1-p2)); b2 = (z2+p1)*(z2+p2)/((z2-p1)*(z2-p2));"
        "h = (b1-b2)*(z1+z2)/(2*(z2-z1))",
    ),
    "magnetic levitation": Model(
        "-(2*g/i0)/((L*s + R)*(s^2 - 2*g/x0))", "g, i0, x0, L, R > 0", "KS", "4*i0*(L*p + R)/x0", "p = sqrt(2*g/x0)"
    ),
    "hydro turbine": Model(
        "(1 - Tw*s)/((1 + Tw*s/2)*(Tg*s + 1)*(2*H*s + D))",
        "Tw, Tg, H, D > 0" + WEIGHTED,
        "S",
        AT_WEIGHT,
        "z = 1/Tw",
        WEIGHT,
    ),
    "aircraft altitude": Model(
        "(Za*Md - Zd*s^2)/(s^2*(s^2 + 2*zeta*w*s + w^2))",
        "Za, Md, Zd, zeta, w > 0",
        "SG",
        "4*Zd/(z^2 + 2*zeta*w*z + w^2)",
        "z = sqrt(Za*Md/Zd)",
    ),
    "flexible arm, at its tip": Model(
        "1/(J*s^2) - a/(s^2 + 2*zeta*w*s + w^2)",
        "J, zeta, w > 0, a*J > 1" + WEIGHTED,
        "S",
        AT_WEIGHT,
        "z = w*(zeta + sqrt(zeta^2 + a*J - 1))/(a*J - 1)",
        WEIGHT,
    ),
    "buck-boost converter": Model(
        "V/(D*(1-D))*(1 - s*D*L/(R*(1-D)^2))/(1 + s*L/(R*(1-D)^2) + s^2*L*C/(1-D)^2)",
        "V, L, C, R > 0, 0 < D < 1" + WEIGHTED,
        "S",
        AT_WEIGHT,
        "z = R*(1-D)^2/(D*L)",
        WEIGHT,
    ),
    "drum level": Model(
        "k1/s - k2/(tau*s + 1)", "k1, tau > 0, k2 > k1*tau", "SG", "2*k1/(z*(tau*z + 1))", "z = k1/(k2 - k1*tau)"
    ),
    "van de Vusse reactor": Model(
        ("[-q-k1-2*k3*Ca, 0; k1, -q-k2]", "[Cf-Ca; -Cb]", "[0, 1]"),
        "q, k1, k2, k3, Ca, Cb > 0, k1*(Cf-Ca) > Cb*(q+k1+2*k3*Ca)" + WEIGHTED,
        "S",
        AT_WEIGHT,
        "z = k1*(Cf-Ca)/Cb - q - k1 - 2*k3*Ca",
        WEIGHT,
    ),
    "launcher": Model(
        "F*(J*s^2 - N*(lc + la))/(m*s^2*(J*s^2 - N*la))",
        "F, J, N, m, la, lc > 0",
        "S",
        "(z+p)/(z-p)",
        "z = sqrt(N*(lc+la)/J); p = sqrt(N*la/J)",
    ),
    "delay of second order": Model(
        "k*exp(-theta*s)/(s - p)",
        "k, theta, p > 0",
        "T",
        "(12 + 6*p*theta + p^2*theta^2)/(12 - 6*p*theta + p^2*theta^2)",
        pade=2,
    ),
    "converter with a constant-power load": Model(
        "V*(d - s*L*P/(d*V^2))/(L*C*s^2 - L*P*s/V^2 + d^2)",
        "V, L, C, P, d > 0",
        "S",
        "(L*C*z^2 + 2*d^2)/(L*C*z^2)",
        "z = d^2*V^2/(L*P)",
    ),
    "hovering helicopter": Model(
        "k/(s^2 - 2*zeta*w*s + w^2)", "k, w > 0, 0 < zeta < 1", "KS", "4*zeta*w^2*(zeta + sqrt(1 + zeta^2))/k"
    ),
    "a zero and a pole in coupled loops": Model("[(s-z)/(s+a), k/(s-p); 0, 1/(s-p)]", "z, p, a, k > 0", "T", "1"),
    "inductor on a negative resistance": Model(
        "1/((L*s - r)*(R*C*s + 1) + R)",
        "L, C > 0, r > R > 0",
        "KS",
        "2*p*(2*L*R*C*p + L - r*R*C)",
        "b = L - r*R*C; p = (sqrt(b^2 + 4*L*R*C*(r - R)) - b)/(2*L*R*C)",
    ),
}


def system(model):
    if isinstance(model.G, tuple):
        return System.from_state_space(*model.G, None, model.assume)
    return System(model.G, model.assume, pade=model.pade)


def parsed(text):
    names = set(re.findall(r"[A-Za-z]\w*", text)) - {"sqrt", "Abs", "exp"}
    return sympy.sympify(text, {name: sympy.Symbol(name) for name in names})


def value(formula, where, point):
    known = dict(point)
    for name, definition in where.items():
        assert definition.free_symbols <= known.keys(), f"{name} uses a name that is not defined before it"
        known[name] = definition.xreplace(known).evalf(50)
    return formula.xreplace(known).evalf(40)
