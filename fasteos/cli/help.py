"""Commands whose help has examples, and options in groups."""

from collections import Counter
from typing import Any

import click

# An option that is in none of these comes first, as the command's own.
GROUPS = {
    "What is solved": "fluid fluid_col composition model params table props phase volume_shift molar_mass "
    "reference_state",
    "Mixtures": "basis c6_split assign lab kij base",
    "Reading files": "col unit t_col p_col t_unit p_unit density_col density_unit uncertainty_col where "
    "decimal encoding sheet block barometer dry_run no_guess",
    "Output": "out_unit prefix compression typed same_dialect plot as_json as_csv strict quiet",
    "Long jobs": "threads chunk_rows resume overwrite scheduler worker_wait",
}
FEWEST_TO_GROUP = 8


class Command(click.Command):
    def __init__(self, *arguments: Any, examples: list[str], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.examples = examples

    def parse_args(self, context: click.Context, args: list[str]) -> list[str]:
        """Warn of an option that is repeated, as click keeps only its last value."""
        values, _, order = self.make_parser(context).parse_args(list(args))
        for option, count in Counter(order).items():
            if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                last = values[str(option.name)]
                click.echo(f"Warning: {option.opts[-1]} is given {count} times, and only {last!r} is used.", err=True)
        return super().parse_args(context, args)

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples" if len(self.examples) > 1 else "Example"):
            formatter.write("".join(f"  fasteos {line}\n" for line in self.examples))
        options = (each for each in self.get_params(context) if isinstance(each, click.Option))
        records = {each.name: record for each in options if (record := each.get_help_record(context))}
        groups = (
            {title: [records.pop(name) for name in names.split() if name in records] for title, names in GROUPS.items()}
            if len(records) >= FEWEST_TO_GROUP
            else {}
        )
        for title, rows in ({"Options": list(records.values())} | groups).items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
