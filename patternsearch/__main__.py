"""Run the command line as `python -m patternsearch`."""

from patternsearch.cli.main import main

if __name__ == "__main__":
    main()
