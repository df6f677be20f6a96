"""``python -m structrel`` runs the command line."""

from structrel.cli import main

if __name__ == "__main__":
    main()
