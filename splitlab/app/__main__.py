import sys

from splitlab.app.cli import main

sys.exit(main())
