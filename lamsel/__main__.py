"""`python -m lamsel` is the same as the `lamsel` command."""

import sys

from lamsel._cli import main

if __name__ == "__main__":
    sys.exit(main())
