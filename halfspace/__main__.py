"""`python -m halfspace` is the `halfspace` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
