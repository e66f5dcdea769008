"""`python -m dscwatch` is the `dscwatch` command."""

from dscwatch.cli import main

if __name__ == "__main__":
    main()
