"""What all else stands on: errors, limits, caches, progress bars, dispatch and pickling."""

from dalgebra.core import old_addresses  # noqa: F401  first, so that it sees every other import
