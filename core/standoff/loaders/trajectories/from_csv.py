"""CSV as spreadsheets and loggers save it."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import suppress

from standoff.errors import InvalidInput
from standoff.loaders.trajectories.columns import LabelledColumns, is_number
from standoff.loaders.trajectories.from_echo import Line, is_message, read_echo, starts_echo
from standoff.loaders.trajectories.headings import NAME_COLUMNS, heading
from standoff.loaders.trajectories.units import UNITS

_DELIMITERS = ";\t,| "  # a tie, as for a single column, goes to one that allows decimal commas
_LINES_ABOVE_HEADER = 100


def read_csv(text: str, headings: Collection[str], numbers: list[int]) -> LabelledColumns:
    """The table that has these headings, or else has values in the columns with these numbers."""
    lines = text.split("\n")
    for start, delimiter, cells in _first_lines(lines):
        if starts_echo(cells, headings):
            for number, line in enumerate(lines[:start], 1):
                if is_message(line.split(delimiter), headings):
                    raise InvalidInput(f"line {number} is a message that is cut off or damaged")
            records = _records(lines[start:], delimiter, start)
            return read_echo(
                [each for each in records if not _is_comment(each[1])], headings
            ).table()
    if headings:
        start, delimiter = _find_header(lines, headings)
        labels = _cells(lines[start], delimiter)
        columns = [i for i, label in enumerate(labels) if heading(label, headings)]
        above, first = lines[:start], start + 1
    else:
        columns = [number - 1 for number in numbers]
        first, delimiter, labels = _find_rows(lines, columns)
        above = lines[:first]
    for number, line in enumerate(above, 1):
        cells = line.split(delimiter)
        count = 0 if line.startswith("# ") or _is_numbering(cells) else sum(map(is_number, cells))
        # With no heading to go by, a first row that has one bad cell could pass for the header.
        if count >= len(columns) or (count and not headings and len(cells) == len(labels)):
            msg = f"line {number} has a row of numbers above the header or first whole row"
            raise InvalidInput(f"{msg}: {line!r:.80}")

    table = LabelledColumns(
        labels, [], [], notes=[n for n in above if _cells(n, delimiter) != labels]
    )
    for number, cells in _records(lines[first:], delimiter, first):
        if _is_comment(cells):
            table.notes.append(delimiter.join(cells))
        elif any(map(str.strip, cells)):
            table.rows.append(cells)
            table.places.append(f"line {number}")
    _require_even_rows(table)
    _take_units(table, [i for i in columns if i < len(table.labels)])
    # PlotJuggler gives each message a row, and fills only its own topic's cells.
    table.is_sparse = any(label.strip().lower().startswith(("__time", "/")) for label in labels)
    return table


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(InvalidInput):
        for _, cells in _records([line.removeprefix("#")], delimiter, 0):
            return cells
    return []


def _first_lines(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each line that may be the header, as each delimiter would split it."""
    for i, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            yield i, delimiter, _cells(line, delimiter)


def _find_header(lines: list[str], headings: Collection[str]) -> tuple[int, str]:
    """The line and the delimiter that give the most headings. A comment may name them too."""
    most, found = (0, False), None
    for i, delimiter, labels in _first_lines(lines):
        named = {each.name for label in labels if (each := heading(label, headings))}
        if named and (score := (len(named), _fits(lines, i, delimiter))) > most:
            most, found = score, (i, delimiter)
    if found is None:
        sought = [name for name in headings if name.partition("/")[2] not in headings]
        widest = max((cells for _, _, cells in _first_lines(lines[:10])), key=len)
        raise InvalidInput(
            f"no header names a joint or column that is sought, {', '.join(sought):.400}. "
            f"Found are {widest!r:.400}; {NAME_COLUMNS}, as headings or as numbers from 1"
        )
    return found


def _fits(lines: list[str], header: int, delimiter: str) -> bool:
    """Whether the line below a header has as many cells."""
    below = next((line for line in lines[header + 1 : header + 10] if line.strip()), "")
    return len(_cells(below, delimiter)) == len(_cells(lines[header], delimiter))


def _find_rows(lines: list[str], columns: list[int]) -> tuple[int, str, list[str]]:
    """The first line with values in these columns, its delimiter, and labels for its cells."""
    for i, delimiter, cells in _first_lines(lines):
        is_row = all(0 <= k < len(cells) and is_number(cells[k]) for k in columns)
        if is_row and not lines[i].startswith("#") and not _is_numbering(cells):
            above = [_cells(line, delimiter) for line in lines[:i]]
            headers = [labels for labels in above if len(labels) == len(cells)]
            if len(headers) > 1 and _are_units(headers[-1], columns):
                return i - 1 - above[::-1].index(headers[-1]), delimiter, headers[-2]
            return i, delimiter, headers[-1] if headers else [""] * len(cells)
    listed = ", ".join(str(column + 1) for column in columns)
    raise InvalidInput(f"no line has numbers in the columns {listed}, which count from 1")


def _is_numbering(cells: list[str]) -> bool:
    """Whether a line is `,0,1,2`, the header that pandas gives columns without names."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _records(lines: list[str], delimiter: str, skipped: int) -> Iterator[Line]:
    text = "\n".join(line.strip(" ") for line in lines)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InvalidInput(f"line {number} is not valid CSV; check its quotes: {error}") from None


def _is_comment(cells: list[str]) -> bool:
    """Not every # starts one: a spreadsheet writes #N/A or #### into a row that matters."""
    return bool(cells) and (cells[0] == "#" or cells[0].startswith("# "))


def _unit(cell: str) -> str:
    return cell.strip(" ()[]").lower()


def _are_units(cells: list[str], columns: list[int]) -> bool:
    return all(_unit(cells[i]) in (*UNITS, "-") for i in columns)


def _take_units(table: LabelledColumns, columns: list[int]) -> None:
    """Loggers give units in a column, or in a row under the header, with a dash for none."""
    if table.rows and columns and _are_units(units := table.rows[0], columns):
        for i in columns:
            table.labels[i] += "" if _unit(units[i]) == "-" else f" ({_unit(units[i])})"
        del table.rows[0], table.places[0]
    for i, label in enumerate(table.labels):
        if _unit(label).endswith(("unit", "units")):
            table.notes += sorted({f"{label}: {row[i]}" for row in table.rows})


def _require_even_rows(table: LabelledColumns) -> None:
    """A row with a cell more or less may have its values under the wrong labels.

    A logger may end every row, or its header alone, with a delimiter, which shifts nothing.
    """
    width = len(table.labels)
    if len({len(row) for row in table.rows}) == 1:
        common = min(width, len(table.rows[0]))
        if not any(cell.strip() for row in (table.labels, *table.rows) for cell in row[common:]):
            table.labels, table.rows = table.labels[:common], [row[:common] for row in table.rows]
            return
    for place, row in zip(table.places, table.rows, strict=True):
        if len(row) != width:
            raise InvalidInput(f"{place} has {len(row)} cells, but the header has {width}")
