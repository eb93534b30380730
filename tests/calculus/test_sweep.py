"""All of numpy's functions and array methods, from its own lists of names."""

from collections import Counter

import numpy as np

from tests.calculus.sweep import public_routines, verdicts

# These print, touch files, change settings, or return memory that nothing has been written to.
NOT_FOR_A_FIELD = {
    *("info", "test", "show_config", "show_runtime", "save", "savez", "savez_compressed"),
    *("savetxt", "load", "loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap", "tofile"),
    *("dump", "set_printoptions", "seterr", "seterrcall", "setbufsize", "empty", "empty_like"),
    *("ndarray", "recarray"),
}
ROUTINES = {
    np: public_routines(np, NOT_FOR_A_FIELD),
    np.ndarray: [
        name for name in dir(np.ndarray) if name[0] != "_" and name not in NOT_FOR_A_FIELD
    ],
    **{
        module: public_routines(module, NOT_FOR_A_FIELD) for module in (np.linalg, np.fft, np.emath)
    },
}


def test_none_is_wrong_and_nearly_all_are_right():
    found = {
        f"{module.__name__}.{call}": result
        for module, names in ROUTINES.items()
        for name in names
        for call, result in verdicts(module, name).items()
    }
    counts = Counter(found.values())
    assert [call for call, result in found.items() if result == "wrong"] == []
    assert counts["right"] >= 0.95 * counts.total() > 1000
