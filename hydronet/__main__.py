"""`python -m hydronet` is the `hydronet` command."""

from hydronet.cli import main

if __name__ == "__main__":
    main(prog_name="hydronet")
