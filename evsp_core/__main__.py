"""`python -m evsp_core` is the `evsp` command."""

from evsp_core.cli import main

if __name__ == "__main__":
    main()
