"""How `--help` is laid out: examples first, then the options or commands under headings.

Typer draws panels only with Rich, whose import takes longer than all the rest of `--help`.
"""

import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from typer.core import TyperCommand, TyperGroup

GENERAL = "General options"
"""The panel of the options that most commands have. It comes last."""

Panels = Mapping[str, Sequence[tuple[str, str]]]


class Command(TyperCommand):
    """A command whose docstring ends with `Examples:`, and whose options may name a `rich_help_panel`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument_name(p) for p in self.params if p.param_type_name == "argument")]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        _write_description(self.help, formatter)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        parameter: Any
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                panels["Arguments"].append((parameter.metavar, parameter.help))
            else:
                panel = GENERAL if parameter.name == "help" else parameter.rich_help_panel or "Options"
                panels.setdefault(panel, []).append(_option_line(parameter, ctx))
        panels[GENERAL] = panels.pop(GENERAL)
        _write_panels(panels, formatter)


class TaskGroup(TyperGroup):
    """A command with subcommands, which are listed by task."""

    tasks: ClassVar[Mapping[str, Sequence[str]]] = {}
    """The commands under each heading."""

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        _write_description(self.help, formatter)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        lines = {name: (name, command.get_short_help_str(200)) for name, command in self.commands.items()}
        panels = {task: [lines.pop(name) for name in names] for task, names in self.tasks.items()}
        options = [_option_line(option, ctx) for option in self.get_params(ctx)]
        _write_panels({**panels, "Commands": [*lines.values()], "Options": options}, formatter)
        formatter.write_paragraph()
        formatter.write_text(f"`{ctx.command_path} COMMAND --help` gives a command's options and examples.")


def _argument_name(argument: Any) -> str:
    name = argument.metavar if argument.required else f"[{argument.metavar}]"
    return str(name) if argument.nargs == 1 else f"{name}..."


def _option_line(option: Any, ctx: Any) -> tuple[str, str]:
    """Return an option's flags and its help, which ends with its default."""
    flags = re.sub(r"<(.*)>", r"[\1]", option.get_help_record(ctx)[0])
    if option.is_flag or option.default is None or not option.show_default:
        return flags, option.help
    return flags, f"{option.help} Default: {option.default}."


def _write_description(docstring: str | None, formatter: Any) -> None:
    description, _, examples = inspect.cleandoc(docstring or "").partition("\nExamples:\n")
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(description.strip())
    with formatter.section("Examples"):
        # Never wrapped, so that a line can be pasted.
        formatter.write(textwrap.indent(textwrap.dedent(examples), "  ") + "\n")


def _write_panels(panels: Panels, formatter: Any) -> None:
    """Write each panel that has lines, with the help of all in one column."""
    width = max(len(name) for lines in panels.values() for name, _ in lines if len(name) <= 26)
    for heading, lines in panels.items():
        if lines:
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), text) for name, text in lines], col_max=width)
