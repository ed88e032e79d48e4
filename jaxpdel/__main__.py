"""Run the command line as `python -m jaxpdel`."""

from jaxpdel.cli.main import program

if __name__ == "__main__":
    program()
