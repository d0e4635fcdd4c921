"""`python -m pipeline.report STORE`: make a store's page anew, or print its study file."""

import argparse
import sys

from pipeline.commands.store_command import StoreParser, open_store, status_of
from sweeps.refusal import BadInput


def main(words: list[str]) -> int:
    """Run the command, and return its exit status."""
    parser = StoreParser(
        "python -m pipeline.report", "Rebuild a store's HTML page, beside the store."
    )
    parser.add_argument("--study", action="store_true", help="print its study file instead")
    parser.add_argument("--ascii", action="store_true", help="with --study: escape all but ASCII")
    return status_of(_rebuild, parser, words)


def _rebuild(arguments: argparse.Namespace) -> None:
    if arguments.ascii and not arguments.study:
        raise BadInput("--ascii: it needs --study")
    place, dataset = open_store(arguments.store)

    from pipeline.figures import catalogue
    from pipeline.report import page, repeat
    from pipeline.results.measured.comparison import with_residuals

    if arguments.study:
        print(repeat.study_file(dataset, arguments.ascii), end="")
    else:
        dataset, fit = with_residuals(dataset)
        print(f"Report: {page.write(dataset, catalogue.render(dataset, fit), place)}")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
