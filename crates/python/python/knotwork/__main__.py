"""The `knotwork` command, which is also `python -m knotwork`."""

import signal
import sys

from . import _native


def main() -> int:
    # The command deals with Ctrl-C itself, and Python must not raise an exception afterwards.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["knotwork", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
