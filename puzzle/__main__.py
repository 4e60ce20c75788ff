"""``python -m puzzle``."""

from puzzle.cli import main

if __name__ == "__main__":
    main()
