import sys

from leakdesk.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
