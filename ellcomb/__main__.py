"""The `ellcomb` program."""

import sys


def run() -> None:
    try:
        from .cli import main
    except KeyboardInterrupt:  # NumPy and Click take a moment to load
        sys.exit(130)
    main(prog_name="ellcomb")


if __name__ == "__main__":
    run()
