"""Runs the command line as `python -m offerset`."""

from offerset._cli import main

if __name__ == "__main__":
    main(prog_name="offerset")
