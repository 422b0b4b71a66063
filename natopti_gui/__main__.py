import sys

from natopti_gui.cli import main

sys.exit(main())
