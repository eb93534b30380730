"""A catalogue of methods, each a `Method` with its `source` and declared `order`."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from math import sqrt
from types import MappingProxyType

import attrs

from dalgebra.integrators import problems
from dalgebra.integrators.building.builders import (
    commutator_free,
    crouch_grossman,
    low_storage,
    rkmk,
)
from dalgebra.integrators.building.families import (
    additive,
    continuous_stage,
    nystrom,
    rosenbrock,
    splitting,
)
from dalgebra.integrators.problems import ProblemClass
from dalgebra.integrators.steps.linear_maps import jacobian, phi
from dalgebra.integrators.steps.method import Field, Fields, Method, Step, as_method
from dalgebra.integrators.steps.verbs import V, commutator, fixed_point, flow

__all__ = [
    "CATALOGUE", "lie_euler", "heun", "midpoint", "implicit_midpoint",
    "rkmk3", "rkmk4", "rkmk_dopri5", "rkmk_gauss4", "cf3", "cf4", "cf5",
    "cg3", "cg4", "cg5", "williamson3", "carpenter_kennedy4", "yan5",
    "magnus4", "magnus6", "cf_magnus4", "strang", "yoshida6", "stormer_verlet", "nystrom4",
    "ars222", "grk4a", "exprb2", "etdrk4", "avf",
]  # fmt: skip

_SURVEY = "Iserles, Munthe-Kaas, Nørsett and Zanna 2000"
_COMMUTATOR_FREE = "Celledoni, Marthinsen and Owren 2003"


def _published(name: str, order: int, source: str, step: Step, tol: float | None = None) -> Method:
    return attrs.evolve(as_method(step), name=name, order=order, source=source, tol=tol)


def _method(order: int, source: str, on: ProblemClass | None = None) -> Callable[[Step], Method]:
    def publish(step: Step) -> Method:
        step.__qualname__ += ".step"  # where pickle will find it, as the Method takes its name
        method = Method(step, colors=on.colors if on else None, on=on)
        return _published(step.__name__, order, source, method)

    return publish


@_method(1, _SURVEY)
def lie_euler(f: Field[V], y: V, h: float) -> V:
    """Follow the field frozen at y."""
    return flow(h * f(y), y)


@_method(2, _SURVEY)
def heun(f: Field[V], y: V, h: float) -> V:
    """The explicit trapezoidal rule."""
    k1 = h * f(y)
    k2 = h * f(flow(k1, y))
    return flow((k1 + k2) / 2, y)


@_method(2, _SURVEY)
def midpoint(f: Field[V], y: V, h: float) -> V:
    """The explicit midpoint rule."""
    k1 = h * f(y)
    return flow(h * f(flow(k1 / 2, y)), y)


@_method(2, _SURVEY)
def implicit_midpoint(f: Field[V], y: V, h: float) -> V:
    """The implicit midpoint rule, which is symmetric."""
    return flow(fixed_point(lambda k: h * f(flow(k / 2, y)), h * f(y)), y)


@_method(4, "Munthe-Kaas and Owren 1999")
def rkmk4(f: Field[V], y: V, h: float) -> V:
    """The classical Runge-Kutta method, with just two commutators."""
    k1 = h * f(y)
    k2 = h * f(flow(k1 / 2, y))
    k3 = h * f(flow(k2 / 2 - commutator(k1, k2) / 8, y))
    k4 = h * f(flow(k3, y))
    return flow((k1 + 2 * k2 + 2 * k3 + k4) / 6 - commutator(k1, k4) / 12, y)


@_method(3, _COMMUTATOR_FREE)
def cf3(f: Field[V], y: V, h: float) -> V:
    """Commutator-free, with three exponentials."""
    k1 = h * f(y)
    y2 = flow(k1 / 3, y)
    k2 = h * f(y2)
    k3 = h * f(flow(2 * k2 / 3, y))
    return flow(3 * k3 / 4 - k1 / 12, y2)


@_method(4, _COMMUTATOR_FREE)
def cf4(f: Field[V], y: V, h: float) -> V:
    """Commutator-free, with five exponentials."""
    k1 = h * f(y)
    y2 = flow(k1 / 2, y)
    k2 = h * f(y2)
    k3 = h * f(flow(k2 / 2, y))
    k4 = h * f(flow(k3 - k1 / 2, y2))
    middle = 2 * (k2 + k3)
    return flow((middle + 3 * k4 - k1) / 12, flow((middle + 3 * k1 - k4) / 12, y))


rkmk3 = _published(
    "rkmk3", 3, "Munthe-Kaas 1999, on the tableau of Kutta 1901",
    rkmk([["1/2"], [-1, 2]], ["1/6", "2/3", "1/6"], order=3),
)  # fmt: skip
"""RKMK on Kutta's tableau."""

rkmk_dopri5 = _published(
    "rkmk_dopri5", 5, "Munthe-Kaas 1999, on the tableau of Dormand and Prince 1980",
    rkmk(
        [
            ["1/5"],
            ["3/40", "9/40"],
            ["44/45", "-56/15", "32/9"],
            ["19372/6561", "-25360/2187", "64448/6561", "-212/729"],
            ["9017/3168", "-355/33", "46732/5247", "49/176", "-5103/18656"],
        ],
        ["35/384", 0, "500/1113", "125/192", "-2187/6784", "11/84"],
        order=5,
    ),
)  # fmt: skip
"""RKMK on Dormand-Prince 5, without the stage that only estimates the error."""

rkmk_gauss4 = _published(
    "rkmk_gauss4", 4, "Munthe-Kaas 1999, on the tableau of Hammer and Hollingsworth 1955",
    rkmk([["1/4", 1 / 4 - sqrt(3) / 6], [1 / 4 + sqrt(3) / 6, "1/4"]], ["1/2", "1/2"], order=4),
)  # fmt: skip
"""RKMK on the two-stage Gauss tableau, in floats. It is implicit."""

cg3 = _published(
    "cg3", 3, "Crouch and Grossman 1993",
    crouch_grossman([["3/4"], ["119/216", "17/108"]], ["13/51", "-2/3", "24/17"]),
)  # fmt: skip
"""The Crouch-Grossman method of order 3, with 3 stages."""

cg4 = _published(
    "cg4", 4, "Jackiewicz, Marthinsen and Owren 2000",
    crouch_grossman(
        [
            [0.8177227988124852],
            [0.3199876375476427, 0.0659864263556022],
            [0.9214417194464946, 0.4997857776773573, -1.0969984448371581],
            [0.3552358559023322, 0.2390958372307326, 1.3918565724203247, -1.1092979392113465],
        ],
        [0.1370831520630755, -0.018369853156402, 0.739781398537078, -0.1907142565505889,
         0.3322195591068374],
    ),
)  # fmt: skip
"""The Crouch-Grossman method of order 4, with 5 stages."""

cg5 = _published(
    "cg5", 5, "Jackiewicz, Marthinsen and Owren 2000",
    crouch_grossman(
        [
            [0.5119828014137712],
            [0.1256672120643583, 0.7516202380829815],
            [-0.1859318985660963, 0.9805295406563367, -0.5333302514616872],
            [0.1693767277911736, 0.9505578305836004, -0.2601241719456298, -0.229881910017524],
            [-0.3672779810475256, -0.0086029950554851, -0.0010336337263253, 0.4747844514543335,
             -0.1827675787966842],
            [-0.1967584902954152, -0.0841805485664162, -0.026953023636696, 0.7559747536983863,
             -0.0238706198984107, 0.0482925299135956],
            [-0.5309452158934433, 0.019745665128492, -0.0890782597312347, 1.1112114193183167,
             -0.254923186966407, 0.0690881269948897, -0.019065855514584],
            [0, -0.1116041993954347, 0.0007837329078394, 0.1273989332794543,
             -0.2951798037735399, -0.5806798044068681, -0.3715982236980106, 1.1170906343009428],
        ],
        [0.7927513978455029, 0, 0.3490698579749237, 0.3139686995007973, -0.4266876632081064,
         -0.8094238190622945, 1.3450516465346316, -0.9242094915998407, 0.3594793720143862],
    ),
)  # fmt: skip
"""The Crouch-Grossman method of order 5, with 9 stages."""

williamson3 = _published(
    "williamson3", 3, "Williamson 1980; as a Lie group method, Bazavov, arXiv:2007.04225",
    low_storage(["0", "-5/9", "-153/128"], ["1/3", "15/16", "8/15"]),
)  # fmt: skip
"""A low-storage method of three stages."""

carpenter_kennedy4 = _published(
    "carpenter_kennedy4", 4, "Carpenter and Kennedy 1994",
    low_storage(
        ["0", "-567301805773/1357537059087", "-2404267990393/2016746695238",
         "-3550918686646/2091501179385", "-1275806237668/842570457699"],
        ["1432997174477/9575080441755", "5161836677717/13612068292357",
         "1720146321549/2090206949498", "3134564353537/4481467310338",
         "2277821191437/14882151754819"],
    ),
    tol=1e-12,
)  # fmt: skip
"""A low-storage method of five stages. Its fractions are approximations, so it has a `tol`."""

yan5 = _published(
    "yan5", 5, "Yan 2017",
    low_storage(
        [0, -0.3367214311942741, -1.2018205782908165, -2.6261919625495067, -1.5418507843260567,
         -0.2845614242371758, -0.1700096844304301, -1.0839412680446805, -11.61787957751822,
         -4.520520805746419, -35.86177355832474, -2.1340899996007288e-05, -0.06631151668786135],
        [0.0696326402470594, 0.08891846277809203, 1.046149012342678, 0.42761794305080486,
         0.20975844551667144, -0.11457151862012135, -0.01392019988507068, 4.033065562695671,
         0.3510684675245716, -0.16066651367556575, -0.005863316322503893, 0.07729613386515187,
         0.054301254676908335],
    ),
)  # fmt: skip
"""A low-storage method of 13 stages, and so of 13 exponentials."""


def _of_eight_exponentials(table: str) -> Method:
    e1, e2, e3, e4, e5, e6, e7, e8 = ([*map(Fraction, x.split())] for x in table.split(";"))
    return commutator_free([[], [e1], [e2], [e2, e3], [e2, e3, e4], [e5]], [e1, e6, e7, e8])


cf5 = _published(
    "cf5", 5, "found with dalgebra's design",
    _of_eight_exponentials("""
     0.3191490766091880637668594392209934996816;
     0.2264649214113780797495599598587374310430 -0.2509157960548597929435803963654592716100;
     0.3008814595664310902919380857340580241207  1.1762650987085880208686621489459903612145
    -0.6787282294498669670160847553405735063024;
    -0.0146286941133345324968151131198465006781  0.7800181866138356267093249795804972308116
    -0.1280930017789992928599211983492536585338 -0.5620162869368598367885426819637988563347;
    -1.0105139408319267662583672703618524081521  0.2635274492056311440244640822218531554541
     1.4999999999994613479368276939335400496809  0.4825107104624416888891166318570987077701
    -0.2355242188356074145920411376506395047529;
    -0.2797411018260261584640750384501714145932 -0.0266365331689709318875702526995573120389
     0.1270326015128053707442414059004293195235  0.0335524758073046386773155016275000786969
    -0.0218164456147432741822714659340531539923 -0.0121270659037370189943059242879361861878;
     0.3281131407190956958844266632621256655903  0.5440438005591446891990770654802487061315
    -0.3909574491775213614622860589885409146720  0.0177376633172181524240419902741904290573
     0.0364480198529133348324586648995117362474 -0.0161343962378039315569974082237221353341;
    -0.1419437475835490636000990147478498198260 -0.0898835884777447581741295427183297832911
     0.1561686004071689876799622145716954171372  0.4502157609318754437192906336442476298091
    -0.1447982621603712914012445154536903323131  0.1115774504337534127953056426229085703738
    """),
    tol=1e-35,
)  # fmt: skip
"""Commutator-free, with six stages and eight exponentials. Its coefficients have 40 digits."""


_MAGNUS = "Blanes, Casas, Oteo and Ros 2009"


def _at_nodes(f: Field[V], y: V, h: float, *nodes: float) -> list[V]:
    """hA(t + ch) for each node c. The point serves only to carry the time there."""
    k = h * f(y)
    return [h * f(flow(c * k, y)) for c in nodes]


@_method(4, _MAGNUS, problems.nonautonomous_linear)
def magnus4(f: Field[V], y: V, h: float) -> V:
    """The Magnus method on two Gauss nodes."""
    r = sqrt(3) / 6
    a, b = _at_nodes(f, y, h, 1 / 2 - r, 1 / 2 + r)
    return flow((a + b) / 2 - r / 2 * commutator(a, b), y)


@_method(6, _MAGNUS, problems.nonautonomous_linear)
def magnus6(f: Field[V], y: V, h: float) -> V:
    """The Magnus method on three Gauss nodes, with three commutators."""
    r = sqrt(15) / 10
    a, b, c = _at_nodes(f, y, h, 1 / 2 - r, 1 / 2, 1 / 2 + r)
    slope, bend = sqrt(15) / 3 * (c - a), 10 * (c - 2 * b + a) / 3
    first = commutator(b, slope)
    second = commutator(2 * bend + first, b) / 60
    return flow(b + bend / 12 + commutator(first - 20 * b - bend, slope + second) / 240, y)


@_method(4, "Blanes and Moan 2006", problems.nonautonomous_linear)
def cf_magnus4(f: Field[V], y: V, h: float) -> V:
    """A commutator-free Magnus method, with two exponentials."""
    r = sqrt(3) / 6
    a, b = _at_nodes(f, y, h, 1 / 2 - r, 1 / 2 + r)
    return flow((1 / 4 - r) * a + (1 / 4 + r) * b, flow((1 / 4 + r) * a + (1 / 4 - r) * b, y))


strang = _published("strang", 2, "Strang 1968", splitting([("a", "1/2"), ("b", 1), ("a", "1/2")]))
"""Half a step of the field a, a step of b, and half a step of a."""


def _of_strang_steps(*outer: float) -> Method:
    """The symmetric composition of Strang steps with these weights, from the outside in."""
    weights = [*outer, 1 - 2 * sum(outer), *reversed(outer)]
    halves = [(before + after) / 2 for before, after in pairwise([0, *weights, 0])]
    flows = [flow for half, whole in zip(halves, weights) for flow in (("b", half), ("a", whole))]
    return splitting([*flows, ("b", halves[-1])])


yoshida6 = _published(
    "yoshida6", 6, "Yoshida 1990",
    _of_strang_steps(0.784513610477560, 0.235573213359357, -1.17767998417887),
)  # fmt: skip
"""A splitting of the fields a and b, from seven Strang steps."""


@_method(2, "Verlet 1967", problems.separable("a", "b"))
def stormer_verlet(f: Fields[V], y: V, h: float) -> V:
    """Half a kick b, a drift a, and half a kick."""
    y = flow(h * f["b"](y) / 2, y)
    y = flow(h * f["a"](y), y)
    return flow(h * f["b"](y) / 2, y)


nystrom4 = _published(
    "nystrom4", 4, "Nyström 1925",
    nystrom([["1/8"], [0, "1/2"]], ["1/6", "2/3", "1/6"], ["1/6", "1/3", 0], [0, "1/2", 1]),
)  # fmt: skip
"""A Runge-Kutta-Nyström method of three stages, for the drift a and the kick b."""

_GAMMA = 1 - sqrt(2) / 2
_DELTA = 1 - 1 / (2 * _GAMMA)
ars222 = _published(
    "ars222", 2, "Ascher, Ruuth and Spiteri 1997",
    additive({
        "e": ([[_GAMMA], [_DELTA, 1 - _DELTA]], [_DELTA, 1 - _DELTA, 0]),
        "i": ([[0, 0, 0], [0, _GAMMA, 0], [0, 1 - _GAMMA, _GAMMA]], [0, 1 - _GAMMA, _GAMMA]),
    }),
)  # fmt: skip
"""An additive method that is explicit in the field e, and implicit in the field i."""

grk4a = _published(
    "grk4a", 4, "Kaps and Rentrop 1979",
    rosenbrock(
        [[0.438], [0.796920457938, 0.0730795420615], [0.796920457938, 0.0730795420615, 0]],
        [
            [0.395],
            [-0.767672395484, 0.395],
            [-0.851675323742, 0.522967289188, 0.395],
            [0.288463109545, 0.0880214273381, -0.337389840627, 0.395],
        ],
        [0.199293275701, 0.482645235674, 0.0680614886256, 0.25],
    ),
)  # fmt: skip
"""A Rosenbrock method of four stages, for stiff problems."""


@_method(2, "Hochbruck, Ostermann and Schweitzer 2009", problems.classical)
def exprb2(f: Field[V], y: V, h: float) -> V:
    """The exponential Rosenbrock-Euler method: the exact flow of the field's linearisation."""
    return flow(phi(1, h * jacobian(f, y)) @ (h * f(y)), y)


@_method(4, "Cox and Matthews 2002", problems.semilinear("L", "N"))
def etdrk4(f: Fields[V], y: V, h: float) -> V:
    """Exponential time differencing, for the linear field L and the rest N."""
    A = h * jacobian(f["L"], y)
    half, (p1, p2, p3) = phi(1, A / 2) / 2, (phi(k, A) for k in (1, 2, 3))
    linear, ny = h * f["L"](y), h * f["N"](y)
    a = flow(half @ (linear + ny), y)
    na = h * f["N"](a)
    nb = h * f["N"](flow(half @ (linear + na), y))
    nc = h * f["N"](flow(half @ (h * f["L"](a) + 2 * nb - ny), a))
    first, second = 2 * (na + nb) - 3 * ny - nc, 4 * (ny - na - nb + nc)
    return flow(p1 @ (linear + ny) + p2 @ first + p3 @ second, y)


avf = _published("avf", 2, "Quispel and McLaren 2008", continuous_stage([[1]]))
"""The average vector field method, which preserves energy."""

CATALOGUE: Mapping[str, Method] = MappingProxyType({name: globals()[name] for name in __all__[1:]})
"""Every method here, by name."""
