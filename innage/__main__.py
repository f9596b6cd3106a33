"""`python -m innage`: the command line."""

from api.cli.main import main

if __name__ == "__main__":
    main(prog_name="innage")
