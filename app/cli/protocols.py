"""Commands about protocols."""

import typer

from .common import ProtocolName, app

protocol_app = typer.Typer(help="List, show and check protocols.", no_args_is_help=True)
app.add_typer(protocol_app, name="protocol")


@protocol_app.command("list")
def list_protocols() -> None:
    """List the built-in protocols."""
    from ...protocols import builtin_protocols, load_protocol

    for name in builtin_protocols():
        print(f"{name:16}{load_protocol(name).title}")


@protocol_app.command()
def check(protocol: ProtocolName) -> None:
    """Check a protocol and the files that it names."""
    from ...protocols.loading import load_protocol, media_files

    media_files(load_protocol(protocol))
    print(f"{protocol} is valid.")
