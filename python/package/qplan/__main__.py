"""The `qplan` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit status."""
    # Python's own handler would only note a Ctrl-C, and act on it once the work was over.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["qplan", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
