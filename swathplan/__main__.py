"""`python -m swathplan`."""

from swathplan.pipelines.cli import main

if __name__ == "__main__":
    main()
