"""`python -m dalgebra`."""

import sys

from dalgebra.cli import main

if __name__ == "__main__":
    sys.exit(main())
