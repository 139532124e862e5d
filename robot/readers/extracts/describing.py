"""How an extract was read, for the reading's summary."""

from robot.numerals import amount, count
from robot.readers.cells.values import quoted
from robot.readers.extracts.days import date_of, last_day
from robot.readers.extracts.extract import Extract
from robot.readers.extracts.sources import Source
from robot.readers.extracts.transactions import Transactions
from robot.readers.summary import TableSummary


def table_summary(source: Source, extract: Extract) -> TableSummary:
    return TableSummary(
        source=source.name,
        sheet=source.sheet,
        range=None,
        layout="extract",
        origins=None,
        ages=None,
        headings={role: " + ".join(names) for role, names in extract.headings.of.items()},
        encoding=source.encoding,
        separator=source.encoding and source.separator,
        decimal=extract.decimal,
    )


def unread(extract: Extract) -> list[str]:
    return [f"column {quoted(heading)}" for heading in extract.headings.unread]


def notes(table: Transactions, extract: Extract) -> list[str]:
    form, end = extract.form, last_day(table.date)
    claims = int(table.register.counted.sum())
    said = [form.name + (f", for {count(claims, 'claim')}" if claims else ""), *table.notes]
    if not extract.headings.are_own:
        said.append(f"payments from {quoted(extract.headings.of['paid'][0])}")
    if form.last < end:
        said.append(f"it ends on {date_of(form.last)}, and is taken to cover {date_of(end)}")
    later = table.day > end
    net = table.paid[later].sum() - (0 if table.recovered is None else table.recovered[later].sum())
    if net:
        said.append(
            f"{amount(float(net))} paid after {date_of(end)}, its last whole month, is left out"
        )
    return said
