"""The commands that say what matters: patterns, rules, frequent and compare."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from jtgraph.cli.common import Format, FormatOption, Name, SegmentName, command, emit, number_or_all
from jtgraph.cli.connect import open_catalogue, open_catalogues
from jtgraph.model.errors import inform

if TYPE_CHECKING:
    from collections.abc import Callable

    from rich.console import RenderableType

    from jtgraph.patterns.listing import Findings

app = typer.Typer()

_GLANCE = "20"
_Limit = Annotated[str, typer.Option(metavar="N|all", help="How many to list.")]


Meaning = Literal["auto", "sizes", "independent"]
_Chance = Annotated[
    Meaning,
    typer.Option(
        "--chance", help='What "by chance" means. sizes allows for large rows holding more; auto does so for baskets.'
    ),
]
_NARROWING = "Narrowing the list"
_MaxSize = Annotated[
    int | None, typer.Option("--max-size", metavar="N", help="The most items in a line.", rich_help_panel=_NARROWING)
]
_Items = Annotated[
    list[str] | None,
    typer.Option(
        "--item",
        metavar="ITEM",
        help="Only lines with this item, column or pattern of names. Repeatable.",
        rich_help_panel=_NARROWING,
    ),
]
_Exclude = Annotated[
    list[str] | None,
    typer.Option(
        "--exclude",
        metavar="ITEM",
        help="Leave out this item, column or pattern of names. Repeatable.",
        rich_help_panel=_NARROWING,
    ),
]


PatternOrder = Literal["evidence", "lift", "count"]
RuleOrder = Literal["evidence", "lift", "confidence", "count"]


@command(app)
def patterns(
    name: Name,
    item: _Items = None,
    exclude: _Exclude = None,
    max_size: _MaxSize = None,
    chance: _Chance = "auto",
    repel: Annotated[bool, typer.Option("--repel", help="List the pairs that avoid each other instead.")] = False,
    sort: Annotated[PatternOrder, typer.Option(help="The order. evidence is by p-value.")] = "evidence",
    limit: _Limit = _GLANCE,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the items that go together more than chance explains, best first.

    Examples:
        jtgraph patterns shop
        jtgraph patterns shop --item pasta --sort lift
        jtgraph patterns shop --exclude 'cat *' --max-size 2
        jtgraph patterns shop --repel
    """
    from jtgraph.views.patterns import patterns_view

    most = number_or_all(limit)
    with open_catalogue(name, segment) as catalogue:
        found = catalogue.patterns(
            item or [],
            repel=repel,
            sort=sort,
            limit=most,
            chance=chance,
            max_size=max_size,
            exclude=exclude or [],
        )
    _print(form, found, "patterns", lambda: patterns_view(found, repel=repel, by_evidence=sort == "evidence"))


@command(app)
def rules(
    name: Name,
    antecedent: Annotated[
        list[str] | None,
        typer.Option(
            "--if", metavar="ITEM", help='Only rules with this item, column or pattern in the "if". Repeatable.'
        ),
    ] = None,
    consequent: Annotated[
        list[str] | None,
        typer.Option("--then", metavar="ITEM", help="Only rules that lead to this item, column or pattern."),
    ] = None,
    item: _Items = None,
    exclude: _Exclude = None,
    max_size: _MaxSize = None,
    chance: _Chance = "auto",
    min_support: Annotated[
        float | None, typer.Option(metavar="F", help="The least share of all rows that hold both sides.")
    ] = None,
    min_confidence: Annotated[
        float | None, typer.Option(metavar="F", help='The least share of the rows with the "if" that hold the "then".')
    ] = None,
    classical: Annotated[
        bool, typer.Option("--all", help="List every rule that meets the thresholds, significant or not.")
    ] = False,
    sort: Annotated[RuleOrder, typer.Option(help="The order. evidence is by p-value.")] = "evidence",
    limit: Annotated[
        str | None, typer.Option(metavar="N|all", help=f"How many to list. Default: {_GLANCE}; with --all, all.")
    ] = None,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the rules "if these, then that" which are significant and beat each simpler rule.

    Examples:
        jtgraph rules shop
        jtgraph rules shop --if pasta --then basil
        jtgraph rules shop --then 'bread|pasta' --max-size 2
        jtgraph rules shop --all --min-support 0.05 --min-confidence 0.5
    """
    from jtgraph.views.patterns import rules_view

    most = number_or_all(("all" if classical else _GLANCE) if limit is None else limit)
    with open_catalogue(name, segment) as catalogue:
        found = catalogue.rules(
            antecedent or [],
            consequent,
            min_support=min_support,
            min_confidence=min_confidence,
            all=classical,
            sort=sort,
            limit=most,
            chance=chance,
            max_size=max_size,
            exclude=exclude or [],
            item=item or [],
        )
    _print(form, found, "rules", lambda: rules_view(found, classical=classical, by_evidence=sort == "evidence"))


@command(app)
def frequent(
    name: Name,
    item: _Items = None,
    exclude: _Exclude = None,
    min_size: Annotated[int | None, typer.Option(metavar="N", help="The fewest items in a line. Default: 2.")] = None,
    max_size: _MaxSize = None,
    closed: Annotated[bool, typer.Option("--closed", help="Only those that lose rows with any further item.")] = False,
    maximal: Annotated[
        bool, typer.Option("--maximal", help="Only those that fall under the threshold with any further item.")
    ] = False,
    min_support: Annotated[float | None, typer.Option(metavar="F", help="The least share of the rows.")] = None,
    min_count: Annotated[int | None, typer.Option(metavar="N", help="The fewest rows.")] = None,
    limit: _Limit = _GLANCE,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the commonest combinations of items, whether or not chance explains them.

    Examples:
        jtgraph frequent shop
        jtgraph frequent shop --item pasta --min-size 3
        jtgraph frequent shop --maximal --min-support 0.05
    """
    from jtgraph.views.patterns import frequent_view

    most = number_or_all(limit)
    with open_catalogue(name, segment) as catalogue:
        found = catalogue.frequent(
            item or [],
            min_size=min_size,
            max_size=max_size,
            closed=closed,
            maximal=maximal,
            min_support=min_support,
            min_count=min_count,
            exclude=exclude or [],
            limit=most,
        )
    _print(form, found, "itemsets", lambda: frequent_view(found))


@command(app)
def compare(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The first catalogue.", show_default=False)],
    other: Annotated[
        str | None, typer.Argument(metavar="OTHER", help="The second, unless two segments are compared.")
    ] = None,
    segment: Annotated[
        list[str] | None, typer.Option("--segment", metavar="NAME", help="Twice: the two segments to compare.")
    ] = None,
    chance: _Chance = "auto",
    limit: _Limit = _GLANCE,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what differs between two catalogues or two segments.

    Examples:
        jtgraph compare shop june
        jtgraph compare survey --segment north --segment south
    """
    from jtgraph.patterns.compare import sides
    from jtgraph.views.patterns import comparison_view

    most = number_or_all(limit)
    names, parts = zip(*sides(name, other, segment or []), strict=True)
    with open_catalogues(*names) as wholes:
        first, second = (
            whole if part is None else whole.segment(part) for whole, part in zip(wholes, parts, strict=True)
        )
        result = first.compare(second, limit=most, chance=chance)
    records = [change.to_record() for change in (*result.items, *result.patterns)]
    emit(form, records, document=result.to_json(), view=lambda: comparison_view(result))
    _say_what_is_left_out(form, result.items, "items")
    _say_what_is_left_out(form, result.patterns, "patterns")


def _print(form: Format, found: "Findings[Any]", nouns: str, view: "Callable[[], RenderableType]") -> None:
    records = [line.to_record() for line in found] if form is Format.CSV else []
    emit(form, records, document=found.to_json() if form is Format.JSON else None, view=view)
    _say_what_is_left_out(form, found, nouns)


def _say_what_is_left_out(form: Format, found: "Findings[Any]", nouns: str) -> None:
    """Put on standard error what a table has beneath it, since JSON and CSV have no place for it."""
    if form is Format.TABLE:
        return
    if len(found) < found.total:
        inform(f"Shown: the first {len(found):,} of {found.total:,} {nouns}. --limit all lists every one.")
    if found.basis:
        inform(found.basis)
    if found.reach:
        inform(found.reach)
