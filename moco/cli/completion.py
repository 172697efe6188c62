"""The names that the shell offers. Where there are none, it offers files."""

import typer

from moco.plugins import registry


def problems(ctx: typer.Context) -> list[str]:
    """Only the first word is a problem."""
    return [] if ctx.params.get("words") else registry.names("problem")


def algorithms() -> list[str]:
    return registry.names("algorithm")


def scalarisers() -> list[str]:
    return registry.names("scalariser")


def plugins() -> list[str]:
    return [*registry.names("problem"), *algorithms(), *scalarisers()]
