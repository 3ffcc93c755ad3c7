"""Which asset each row is on, and picking one of several."""

from calibration._market.chains.chain import Given
from calibration._market.chains.headings import UNDERLYING
from calibration._market.chains.symbols import family_of, parse_symbol, symbol_column
from calibration._market.reading import Reading, listed
from calibration._tables.style import settle
from calibration._tables.table import Table


def _names_assets(table: Table, position: int) -> bool:
    """A column of the same heading may hold their prices, or each contract's own name."""
    if table.has_numbers(position) and table.header[position].casefold() != "secid":
        return False
    names = set(table.texts(position))
    are_tickers = table.header[position].casefold() != "name" and all(map(str.isalpha, names))
    return len(names) <= max(len(table.rows) / 2, 1) or are_tickers


def assets_of(table: Table) -> list[str]:
    """For each row, or empty where the table does not say."""
    if (position := symbol_column(table)) is not None:
        contracts = map(parse_symbol, table.texts(position))
        names = [family_of(each.root) if each else "" for each in contracts]
        known = set(names)  # a W marks the weekly series of an index
        return [x[:-1] if len(x) > 3 and x[-1] == "W" and x[:-1] in known else x for x in names]
    for position in table.matches(*UNDERLYING):
        if _names_assets(table, position):
            return list(map(family_of, table.texts(position)))
    return [""] * len(table.rows)


def chosen_asset(tables: list[Table], given: Given, reading: Reading) -> list[Table]:
    """The tables, with only the rows of one asset."""
    assets = [assets_of(table) for table in tables]
    names = sorted({name for own in assets for name in own if name})
    where = ", ".join(str(table.path) for table in tables)
    if given.underlying is None:
        # After a split or a merger, AAPL1 is an option on some other amount of AAPL.
        plain = [x for x in names if not (x[-1].isdigit() and x[:-1] in names and x[0].isalpha())]
        if len(plain) > 1 and given.by_row and given.spot is None:
            return tables  # each row has its own spot
        if len(plain) > 1:
            raise ValueError(
                f"{where} must be of one asset, not {listed(plain)}; "
                + settle("underlying", plain[0])
            )
        chosen = plain[0] if plain else ""
    elif (chosen := family_of(given.underlying)) not in names:
        has = f"it has {listed(names)}" if names else "it names none (--columns underlying=HEADING)"
        raise ValueError(f"{where} has no quotes on {given.underlying!r}; {has}")
    if chosen:
        reading.say(f"The underlying is {chosen}.")
    kept = [[name in ("", chosen) for name in own] for own in assets]
    reading.leave_out(sum(own.count(False) for own in kept), "of another underlying")
    return [table.with_rows(own) for table, own in zip(tables, kept, strict=True) if any(own)]
