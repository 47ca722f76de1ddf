"""Let ``python -m lifelib`` stand for the ``lifelib`` command."""

import sys

from lifelib.cli import main

if __name__ == "__main__":
    sys.exit(main())
