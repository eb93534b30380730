"""Taylor coefficients, exactly."""

from dalgebra.coefficients.scalars import Scalar, divide


def binomials(exponent: Scalar, count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of (1 + x)^exponent."""
    result: list[Scalar] = [1]
    for k in range(1, count):
        result.append(divide(result[-1] * (exponent - k + 1), k))
    return result


def logarithm_coefficients(count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of log(1 + x)."""
    return [0, *(divide((-1) ** (k + 1), k) for k in range(1, count))]


def exponential_coefficients(count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of exp(x)."""
    result: list[Scalar] = [1]
    for k in range(1, count):
        result.append(divide(result[-1], k))
    return result
