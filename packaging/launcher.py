"""The standalone folder's entry point."""

import multiprocessing
import sys

from natopti_gui.cli import main

if __name__ == "__main__":
    multiprocessing.freeze_support()  # for users' Python objectives that start processes
    sys.exit(main())
