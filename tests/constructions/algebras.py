"""Algebras that several tests share. Their rules have names, so that they pickle."""

import dalgebra as da
from dalgebra import C, N, basis_of_order
from tests.support import derive


def sizes(space, top, **options):
    return [len(basis_of_order(space, n, **options)) for n in range(1, top + 1)]


def right_commutativity(x, y, z):
    return x[y][z] - x[z][y]


def commutativity(x, y):
    return x * y - y * x


def frozenness(x, y):
    return x[y]


def one_letter(n):
    return [n]


def witt(i, j):
    return {i + j: j + 1}


def witt_bracket(i, j):
    return {i + j: j - i}


def no_graft(i, j):
    return {}


def divided_cuts(n):
    return {((k,) * (k > 0), (n - k,) * (k < n)): 1 for k in range(n + 1)}


def deltas(count):
    found = [C("[]")]
    while len(found) < count:
        found.append(C("[]")[found[-1]])
    return found


GRADED = {"order": int, "letters": one_letter}
Novikov = da.quotient(C, identities=[right_commutativity], name="Novikov")
Commutative = da.quotient(N, identities=[commutativity], name="Commutative")
Associative = da.quotient(N, identities=[frozenness], name="Associative")
Witt = da.pre_lie_algebra("Witt", witt, **GRADED)
WittWords = da.tensor_algebra("WittWords", witt, **GRADED)
WittEnvelope = da.post_lie_algebra("WittEnvelope", witt_bracket, no_graft, **GRADED)
Indices = da.pre_lie_algebra("Indices", derive, order=len)
NSym = da.free_hopf_algebra("NSym", coproduct=divided_cuts, **GRADED)
Sym = da.free_hopf_algebra("Sym", coproduct=divided_cuts, commutative=True, **GRADED)
ConnesMoscovici = da.subalgebra(deltas(6), under=[da.product], name="CM")
PARTITIONS = [1, 2, 3, 5, 7, 11, 15, 22]
