"""`python -m sced`."""

from sced.cli import main

if __name__ == "__main__":
    main()
