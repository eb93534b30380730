"""A slip of the finger in any public call is refused, or is harmless, under a cap on memory."""

import ast
import importlib
import inspect
import pkgutil
import re
import sys

import pytest

import dalgebra
from dalgebra.cli.arguments import parser
from tests.support import run_python

PROGRAM = """
import os, resource, signal, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from io import StringIO
from itertools import repeat
import numpy as np
from dalgebra import *
from dalgebra import strategies
from dalgebra.cli import main
from dalgebra.integrators import *
from dalgebra.manifolds import *
from dalgebra.series import *

def chain(n): return "[" * n + "]" * n
def letters(n, name="a"): return "".join(f"[{name}{i}]" for i in range(n))
def tenth(function, size=3): return (f**10)[function](np.ones(size))
def euler(b): return runge_kutta([[0]], b)
def cli(*arguments):
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as error:
        if main(arguments):
            raise (LimitError if "--limit" in error.getvalue() else ValueError)(error.getvalue())

BIG, LONG, DEEP, COMB, WIDE = 10**9, "[]" * 5000, chain(5000), "[[]]" * 80, letters(40)
node, pair_of_nodes, many = N("[]"), N("[a] + [b]"), N(dict.fromkeys(forests(8), 1))
f, heun, series = vector_field(np.sin), methods.heun, exact_flow(2)
exact = Character(C, lambda w: Fraction(1, density(w)))
t = tensor_algebra("T", lambda d, x: {d + x: 1}).generator(1)

def hang(*_): raise TimeoutError
signal.signal(signal.SIGPROF, hang)
for call in sys.argv[1:]:
    signal.setitimer(signal.ITIMER_PROF, 30)
    try:
        eval(call)
        print("finishes")
    except ParseError:
        print("malformed")
    except Exception as error:
        is_refusal = isinstance(error, LimitError) and "limit" in str(error)
        print("refused" if is_refusal else repr(error)[:200])
    clear_caches()
"""

TABLE = """
refused   count_forests(10**8)
refused   count_trees(10**8)
refused   count_unordered_forests(10**4)
refused   count_unordered_trees(10**8)
refused   count_forests(2, range(BIG))
refused   next(forests(BIG))
refused   next(trees(10**6))
refused   next(tall_forests(BIG))
refused   next(bushy_forests(BIG))
refused   next(lyndon_forests(BIG))
finishes  next(unordered_forests(100)), next(unordered_trees(100))
refused   next(cuts("[]" * 20_000))
finishes  next(cuts(DEEP))
refused   Forest.from_levels(range(1, BIG))
refused   Forest.from_parents(range(-1, BIG))
finishes  Forest.from_nested(*Forest(DEEP).to_nested())
finishes  symmetry(LONG), permutation_count(LONG), density(DEEP), is_tall(DEEP), is_bushy(LONG)
refused   density(chain(10**5))
finishes  svg(N(DEEP), BIG), draw(N(DEEP), BIG, BIG), latex(N(DEEP), BIG), classical(DEEP)
finishes  loads(dumps(N(DEEP)))
refused   loads(dumps(Series(1, 7)).replace("7", "1000"))
malformed N("1e999999999[]")
malformed N("10^999999999[]")

refused   node ** 10**12
refused   N("3/2") ** 10**7
finishes  N("2") ** 10**7
refused   (1 + node) ** 10**4
refused   C("[] + [[]]") ** 10**4
refused   C("[a] + [b] + [c] + [d]") ** 1000
refused   pair_of_nodes ** 100
refused   (1 + t) ** 10**6
refused   f ** BIG
refused   concat(many, N(dict.fromkeys(forests(9), 1)))
refused   bracket(many, pair_of_nodes ** 12)
refused   shuffle(N(LONG), N(LONG))
refused   shuffle(N("[a][b]" * 2500), N("[b][a]" * 2500))
refused   shuffle(N(letters(5000)), node)
refused   N(WIDE).shuffle(N(letters(40, "b")))
refused   shuffle(many, many)
refused   product(many, many)
refused   product(GL(WIDE), GL(WIDE))
refused   N(WIDE).product(N(letters(40, "b")))
refused   graft(N(LONG), N("[[]]"))
refused   many.graft(many)
refused   N(WIDE)[N(WIDE)]
refused   gl_product(N(LONG), node)
refused   N(WIDE).gl_product(N(WIDE))
refused   (t**5000)[t]
refused   t**40 @ t**40
refused   (f**40)[f**40]
refused   tensor(many, many, many)
refused   tensor(*[pair_of_nodes] * 100)
refused   tensor_map(coproduct, identity)(tensor(N(COMB), node))
finishes  node.truncate(BIG), node.component(BIG)

refused   coproduct(N(COMB))
refused   coproduct(N("[[]]" * 15))
refused   coproduct(N("[[]]" * 18))
refused   coproduct(N(LONG))
refused   coproduct(N(DEEP))
refused   coproduct(C(WIDE))
refused   coproduct(C(LONG))
refused   coproduct(GL(WIDE))
refused   GL(LONG).coproduct()
refused   coproduct(Words("[]" * 10**4))
refused   reduced_coproduct(N(COMB))
refused   coproduct_by_cuts(N(COMB))
refused   iterated_coproduct(node, BIG)
refused   iterated_coproduct(node, BIG, reduced=True)
refused   iterated_coproduct(N("[[][]]"), 100)
refused   antipode(N("[[]]" * 15))
refused   antipode(N("[[]]" * 19))
refused   antipode(N(chain(60)))
refused   C(chain(60)).antipode()
refused   antipode(GL("[]" * 100))
finishes  antipode(C(LONG))
refused   recursive_antipode(N(WIDE))
refused   substitution_coproduct(N(WIDE))
refused   substitution_coproduct(C(f"[{WIDE}]"))
refused   substitution_coproduct(N(chain(3)), range(10**4))
finishes  eulerian(node, BIG)
refused   eulerian(N(chain(60)))
refused   eulerian(C(chain(100)), 2)
refused   eulerian(Words(WIDE))
refused   eulerian(N(letters(15)))
refused   dynkin(N(COMB))
refused   dynkin(N(WIDE))
refused   convolve(identity, identity)(N(COMB))
finishes  convolution_power(identity, BIG)(N("[[]]"))
refused   convolution_exp(node.pair)(N(COMB))
refused   convolution_log(identity)(N(WIDE))
finishes  (exact ** BIG)("[[]]")
refused   ((2 * exact) ** 10**10)("[]")
refused   exact.inverse()(WIDE)
refused   exact.log().exp()(WIDE)
refused   exact.birkhoff(abs)[0](WIDE)
refused   exact.even_odd()[0](WIDE)
refused   exact.is_multiplicative(10, range(10))
refused   primitives(N, BIG)
refused   primitives(C, 14)
refused   primitives(C, 12)
refused   basis_of_order(N, BIG)
refused   basis_of_order(tensor_algebra("T", max, order=int, letters=lambda n: [n]), BIG)
refused   basis_of_order(free_hopf_algebra("H", coproduct=max, order=int, letters=lambda n:[n]), 40)
refused   basis_of_order(quotient(C, identities=[lambda x, y: x[y]]), 40)
refused   basis_of_order(subalgebra([node]), 40)
refused   quotient(N, relations=["[[]]"])(chain(40))
refused   quotient(N, relations=["[[]]"]).induced(freeze)(WIDE)
refused   span(repeat(node))
refused   forget.image(repeat(node))
refused   antipode**BIG
refused   forget.inverse()(chain(40))
refused   dual(omega)(GL(chain(40)))
refused   truncation(N, BIG)("[]").exp()
refused   truncation(N, 30)("[]").exp()
refused   couniversal(Morphism(C, Words, linear(lambda w: {w: w.order == 1})))(WIDE)
refused   dual(C).basis(chain(7)) ** 2
refused   dual(N).basis(LONG * 10)
refused   quotient(N, is_tall, check_order=BIG)
refused   FrozenAlgebra(range(BIG))
refused   freezing(range(BIG))

finishes  is_lie(N(WIDE)), is_lie(N("[a]" * 40 + "[b]" * 39 + "[c]"))
refused   lie_coordinates(N(WIDE) - N(antipode(Words(WIDE))))
refused   from_lie_coordinates({WIDE: 1})
refused   from_lie_coordinates({"[a]" * 5000 + "[b]": 1})
refused   lyndon_basis(BIG)
refused   lyndon_basis(3, range(10**4))
refused   omega(C(WIDE))
refused   symmetrize(N(WIDE))
finishes  omega_inverse(N(LONG)), forget(N(DEEP)), freeze(N(LONG)), include_words(Words(LONG))
refused   forget.kernel(repeat(node))
refused   forget.rank(repeat(node))
refused   forget.matrix(repeat(node))
refused   universal(pair_of_nodes)(DEEP)
finishes  universal(node)(DEEP)
refused   laws.check(laws.HOPF, repeat(node))
refused   laws.check_hopf([N(COMB)])
finishes  laws.check_dalgebra([node], max_cases=BIG)
refused   laws.check(laws.DALGEBRA[::-1], map(N, trees(9)), max_cases=BIG)
refused   laws.check_morphism(omega, [C(WIDE)])
finishes  strategies.elements(N, strategies.forests(BIG) | strategies.trees(BIG), BIG)
finishes  strategies.law_tests(laws.HOPF, [node], max_examples=BIG)

refused   exact_flow(BIG)
refused   exact_flow(40, commutative=True)
refused   exact_flow(2, range(10**4))
refused   Series("[]", 40)
refused   SSeries("[]", BIG)
refused   BSeries.from_multipliers(C("[]"), BIG)
refused   WordSeries("[a] + [b]", 100)
refused   WordSeries("[]", BIG)
refused   (2 * series) ** 10**10
refused   (2 * series).power(-(10**10))
finishes  series ** 10**10, series.rescale(10**100)
refused   Series(1, 11).b_plus("a")
refused   Series(1, 8).substitute(Series("[a] + [b] + [c] + [d]", 8))

refused   (f**5)(np.ones(100))
finishes  (f**2)(np.ones(4000))
refused   (f**30).components(np.ones(2))
refused   (f ** 10**4)[np.sin](1.0)
refused   f[f](np.ones(10**7))
refused   f[f](np.ones(10**7), batch=True)
refused   tenth(lambda y: np.tile(y, 10**7))
refused   tenth(lambda y: np.sin(np.repeat(y, 10**7)).sum())
refused   elementary_differentials(f, np.ones(10**5), 10)
refused   elementary_differentials(f, np.ones((10**5, 3)), 10, batch=True)
refused   elementary_differentials(f, np.ones((1000, 100)), 10, batch=True)
refused   elementary_differentials(f, 1.0, BIG)
refused   universal(f)(f"[{LONG}]")(1.0)
refused   universal(f)("".join(map(chain, range(1, 40))))[np.sin](1.0)
refused   compiled(f**5, np.ones(100))
finishes  time_dependent(np.multiply, Translation(), BIG), WithTime(Translation(), BIG)

refused   expand(heun, BIG)
refused   expand(methods.strang, BIG, words=True)
refused   modified_field(heun, BIG)
refused   order_conditions(heun, BIG)
finishes  order(heun, max_order=BIG), effective_order(methods.lie_euler, max_order=BIG)
finishes  symplectic_order(heun, max_order=BIG), energy_order(heun, max_order=BIG)
refused   order(heun, colors=range(10**4))
refused   symmetry_order(heun, colors=range(BIG))
refused   leading_error(heun, colors=range(10**4), commutative=True)
refused   processor(heun, colors=range(10**4))
refused   solve(heun, f, 1.0, (0, 1), BIG)
refused   convergence(heun, f, 1.0, (0, 1), steps=[10, BIG])
refused   convergence(heun, f, 1.0, (0, 1), steps=[5 * 10**6, BIG])
refused   solve(lambda f, y, h: jacobian(f, y) @ y, f, np.ones(10**5), (0, 1), 1)
refused   solve(lambda f, y, h: phi(BIG, jacobian(f, y)) @ y, f, np.ones(2), (0, 1), 1)
refused   expand(lambda f, y, h: flow(phi(BIG, h * jacobian(f, y)) @ (h * f(y)), y), 3)
finishes  solve(lambda f, y, h: fixed_point(lambda z: y, y, max_iterations=BIG), f, 1.0, (0, 1), 1)
refused   rkmk([[0]], [1], order=BIG)
refused   read_tableau("1 2 3\\n" * 10**6)
refused   check_tableau({"A": np.tri(300, k=-1), "b": np.ones(300)})
refused   design(euler, 1, BIG)
refused   design(euler, BIG, 1)
refused   design(euler, 1, 1, digits=BIG)
refused   design(lambda x: runge_kutta([[x[0]]], x[1:]), 3, 2, digits=100_000)
finishes  design(lambda x: runge_kutta([[x[0]]], x[1:]), 3, 2, digits=6000)

refused   cli("table", "coproduct", "1000000000")
refused   cli("coproduct", COMB)
refused   cli("antipode", DEEP)
refused   cli("shuffle", LONG, LONG)
refused   cli("product", WIDE, WIDE, "--algebra", "GL")
refused   cli("graft", LONG, LONG)
refused   cli("gl", LONG, LONG)
finishes  cli("concat", LONG, LONG), cli("show", DEEP, "--format", "svg")
finishes  cli("order", "heun", "--max-order", "1000000000")
"""
ROWS = [line.split(maxsplit=1) for line in TABLE.splitlines() if line]

# These take no size: their work is in proportion to arguments that are in memory already, or is
# that of a call in the table. A dot marks a method, and "cli:" a command.
TAKE_NO_SIZE = """
.adjoint .algebra .algebra_bracket .algebra_element .algebra_shape .astype .b_minus .commutes
.concat .concat_exp .concat_log .concat_on_basis .contract .coproduct_on_basis .counit .degrees
.factors_on_basis .facts .first_defect .generator .gl_product_on_basis .grading .graft_on_basis
.graft_on_letters .identity .is_energy_preserving .is_exponential .is_logarithmic .is_polynomial
.is_symplectic .lie_coordinates .map_coefficients .modifying_field .move .multipliers .on_trees .one
.orders .pack .permute .plot .product_on_basis .survives .to_levels .to_numpy .to_parents .unpack
.velocity Action Affine AtLeast Basis BasisHopfAlgebra Character Conjugation Convergence Cut
DAlgebra DAlgebraSum Defect Design Frame HopfAlgebra HopfSum LeadingError LeftAction Limits
LinearCombination Method ProblemClass Quotient RightAction Scalar Section Solution Tableau
TableauReport Tensor TensorAlgebra Traits add additive adjoint algebra_bracket algebra_element
algebra_shape b_minus b_plus bilinear clear_caches cli:demo cli:methods commutator commutator_free
commutes compose continuous_stage counit crouch_grossman degrees evolve from_sympy get_limits
grading hopf_algebra is_polynomial laws.Law laws.Report laws.agree_at laws.close laws.morphism_laws
load low_storage move nystrom omega_dual one pair post_lie_algebra pre_lie_algebra recoloring
register_elementwise register_linear register_ring resolvent rosenbrock route save scale
second_order semilinear separable set_limits splitting strategies.coefficients
tensor_product traits twist using_limits vector_field velocity
"""


@pytest.fixture(scope="module")
def outcomes():
    calls = [call for _, call in ROWS]
    return dict(zip(calls, run_python("-c", PROGRAM, *calls).splitlines(), strict=True))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize(("expected", "call"), ROWS)
def test_a_slip_of_the_finger(outcomes, expected, call):
    assert outcomes[call] == expected


def _qualified(module, name):
    return f"{module}.{name}" if module in ("laws", "strategies") else name


def _public_callables():
    packages = [info.name for info in pkgutil.iter_modules(dalgebra.__path__, "dalgebra.")]
    for path in ("dalgebra", *packages, "dalgebra.integrators.problems"):
        module = None if path.endswith("__main__") else importlib.import_module(path)
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            kind = value if inspect.isclass(value) else type(value)
            if callable(value) and not issubclass(kind, BaseException):
                yield _qualified(path.rpartition(".")[2], name)
            for base in kind.__mro__:
                if base.__module__.startswith("dalgebra"):
                    members = (x for x in vars(base) if not x.startswith("_"))
                    yield from (f".{x}" for x in members if callable(getattr(base, x)))
    [commands] = (
        action.choices for action in parser()._actions if isinstance(action.choices, dict)
    )
    yield from (f"cli:{command}" for command in commands)


def _in_the_table():
    for _, call in ROWS:
        yield from (f"cli:{command}" for command in re.findall(r'cli\("(\w+)"', call))
        for node in ast.walk(ast.parse(call)):
            if isinstance(node, ast.Name):
                yield node.id
            elif isinstance(node, ast.Attribute):
                name = _qualified(getattr(node.value, "id", ""), node.attr)
                yield name if "." in name else f".{name}"


def test_no_public_callable_is_forgotten():
    assert set(_public_callables()) - set(_in_the_table()) == set(TAKE_NO_SIZE.split())
