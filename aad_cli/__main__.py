import sys

from aad_cli import main

sys.exit(main())
