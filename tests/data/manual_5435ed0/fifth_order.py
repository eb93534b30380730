"""The search that gave `methods.cf5`: order 5 from six stages and eight exponentials."""

from dalgebra.integrators import commutator_free, design, order

# For each later stage, and then the result: the stage it starts from, and its new exponentials.
SHAPE = [(1, 1), (1, 1), (3, 1), (4, 1), (1, 1), (2, 3)]


def family(x):
    entries, points = iter(x), [[]]
    for known, (start, count) in enumerate(SHAPE, start=1):
        new = [[next(entries) for _ in range(known)] for _ in range(count)]
        points.append(points[start - 1] + new)
    return commutator_free(points[:-1], points[-1])


unknowns = sum(known * count for known, (_, count) in enumerate(SHAPE, start=1))
found = design(family, unknowns, 5, bounds=(-1.5, 1.5), minimize_error=True, digits=40, tries=400)
print(f"order {order(found.method)} with {sum(count for _, count in SHAPE)} exponentials")
print(f"leading error {found.error:.4f}, in a family of dimension {found.dimension}")
print(found.parameters.astype(float))
