"""`python -m flows` is the `reserving-robot` command."""

from flows.cli import main

if __name__ == "__main__":
    main()
