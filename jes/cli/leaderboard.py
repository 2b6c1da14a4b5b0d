"""`jes leaderboard`: a user's runs, ranked among the shipped ones."""

from pathlib import Path

from jes.cli.arguments import Parser
from jes.cli.report import import_analysis, print_ending, print_table, whole_number


def main(argv: list[str]) -> int:
    parser = Parser(
        "leaderboard",
        "Rank your runs among those of a shipped leaderboard, and write a short report.",
        "example:\n  jes sweep --config-dir mine experiment=leaderboard acquisition=my_method\n"
        "  jes leaderboard runs",
    )
    add = parser.add_argument
    add(
        "folders",
        nargs="*",
        type=Path,
        metavar="DIR",
        help="your runs; without any, the board alone",
    )
    add(
        "--out",
        type=Path,
        default=Path("report/leaderboard"),
        metavar="DIR",
        help="by default, %(default)s",
    )
    add("--board", metavar="NAME", help="the board's experiment; by default, the one your runs fit")
    add("--method", metavar="NAME", help="the method to test against the rest; by default your own")
    add("--budget", type=whole_number, metavar="N", help="read all runs at this budget")
    arguments = parser.parse(argv)
    ranking = import_analysis("pages.leaderboard_command").rank(
        arguments.folders,
        arguments.out.expanduser(),
        arguments.board,
        arguments.method,
        arguments.budget,
    )
    for table in ranking.tables:
        print(table.title)
        print_table(table.header, table.rows)
        print(table.verdicts, end="\n\n")
    print(ranking.who_was_told, end="\n\n")
    if not arguments.folders:
        print("These are the shipped runs alone. To rank yours among them: jes leaderboard runs\n")
    print_ending(ranking.report)
    return 0
