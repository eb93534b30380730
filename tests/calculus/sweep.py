"""Every routine of a module inside a field, with arguments found by trying forms of call."""

import warnings
from contextlib import suppress
from operator import attrgetter

import numpy as np

from dalgebra import DAlgebraError
from dalgebra.manifolds import compiled, vector_field

# The distant points have other orders, signs and whole parts. One has no negative entry.
LIKE = np.array([0.37, 0.83, 0.58, 0.21])
DISTANT = np.array([[2.63, -1.32, 0.71, 3.45], [0.91, 0.13, 0.44, 0.67]])
DIRECTION = np.array([1.0, -0.7, 0.4, 0.9])
KNOTS = np.array([-2.0, 0.0, 0.5, 1.0, 2.0, 4.0])
along = vector_field(lambda y: DIRECTION)


def other(y):
    return 1.3 * y[::-1] + 0.11


def square(y):
    return y.reshape(2, 2) + np.array([[2.0, 0.0], [0.0, 3.0]])


def definite(y):
    return square(y) @ square(y).T


FORMS = {
    "(v)": lambda y: (y,),
    "(M)": lambda y: (square(y),),
    "(S)": lambda y: (definite(y),),
    "(v, w)": lambda y: (y, other(y)),
    "(M, N)": lambda y: (square(y), definite(y)),
    "(v, 2)": lambda y: (y, 2),
    "(2, v)": lambda y: (2, y),
    "(v, [0, 2])": lambda y: (y, [0, 2]),
    "(v, knots)": lambda y: (y, KNOTS),
    "([v, w])": lambda y: ([y, other(y)],),
    "(M, 0, 1)": lambda y: (square(y), 0, 1),
    "(v, 0.3, 0.7)": lambda y: (y, 0.3, 0.7),
    "(2, 3, v)": lambda y: (2, 3, y),
    "(v, 1, s)": lambda y: (y, 1, y[0] * y[1]),
    "(mask, v, w)": lambda y: (y > 0.5, y, other(y)),
    "(v, mask, w)": lambda y: (y, y > 0.5, other(y)),
    "(v, knots, table)": lambda y: (y, KNOTS, KNOTS**3),
    "(knots, table)": lambda y: (KNOTS, KNOTS**3),
    "(knots, table, v)": lambda y: (KNOTS, KNOTS**3, y),
    "(3-vectors)": lambda y: (y[:3], other(y)[:3]),
    "(v, int)": lambda y: (y, int),
    "(s)": lambda y: (y[0] * y[1],),
}


def public_routines(module, leaving_out=()):
    """The names of a module's own list that can be called."""
    names = (name for name in module.__all__ if name[0] != "_" and name not in leaving_out)
    return sorted(name for name in names if callable(getattr(module, name)))


def numbers_in(result, y):
    if callable(result):  # an interpolant or a polynomial
        return numbers_in(result(y), y)
    if isinstance(result, tuple | list):
        return np.concatenate([numbers_in(part, y) for part in result])
    return np.ravel(np.asarray(result) * 1.0)


def field_of(module, name, form):
    """The routine's result times y, so that even a whole number or a choice affects a slope."""

    def function(y):
        arguments = FORMS[form](y * 1)
        if module is np.ndarray:
            result = getattr(arguments[0], name)
            result = result(*arguments[1:]) if callable(result) else result
        else:
            result = attrgetter(name)(module)(*arguments)
        return numbers_in(arguments[0] if result is None else result, y) * (y[0] + y[1] * y[2])

    return function


def by_differences(function, point):
    """The value and the slope, or None where differences cannot tell them."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        values = np.array([function(point + k * 1e-5 * DIRECTION) for k in (-2, -1, 0, 1, 2)])
        if values.size and values.dtype.kind in "fc" and np.isfinite(values).all():
            near, far = (values[3] - values[1]) / 2e-5, (values[4] - values[0]) / 4e-5
            is_repeatable = np.array_equal(function(point), values[2])
            if is_repeatable and are_close(near, far, values[2], 1e-6):
                return values[2], (4 * near - far) / 3
    return None


def are_close(found, expected, value, tolerance):
    size = abs(expected).max() + abs(value).max()
    return np.shape(found) == expected.shape and abs(found - expected).max() <= tolerance * size


def verdict(compute, expected):
    try:
        with warnings.catch_warnings(action="ignore"):
            found = compute()
    except DAlgebraError:
        return "refused"
    is_right = all(are_close(a, b, expected[0], 1e-6) for a, b in zip(found, expected))
    return "right" if is_right else "wrong"


def verdicts(module, name, most_forms=2):
    """For each form that the routine takes: at a point, and compiled for each distant point."""
    found, forms = {}, 0
    for form in FORMS:
        function = field_of(module, name, form)
        if forms == most_forms or (expected := by_differences(function, LIKE)) is None:
            continue
        forms += 1
        operators, made = [(along**0)[function], along[function]], []

        def fast(point, operators=operators, made=made):
            made += [] if made else [compiled(operators, LIKE)]
            return made[0](point)

        found[name + form] = verdict(lambda x=operators: [op(LIKE) for op in x], expected)
        for i, point in enumerate(DISTANT):
            if (there := by_differences(function, point)) is not None:
                found[f"{name}{form} at {i}"] = verdict(lambda p=point: fast(p), there)
    return found
