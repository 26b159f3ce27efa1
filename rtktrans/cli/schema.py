"""``rtktrans schema``: the JSON Schema of the websocket's messages."""

import inspect
import json

import click
import msgspec

from rtktrans.positions.messages import Heartbeat, Message, Satellites
from rtktrans.service.jobs.messages import JobMessage


@click.command()
def command() -> None:
    """Print the JSON Schema of the websocket's messages."""
    schema = msgspec.json.schema(Message | Satellites | Heartbeat | JobMessage)
    for definition in schema["$defs"].values():
        definition["description"] = " ".join(inspect.cleandoc(definition["description"]).split())
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "rtktrans message"}
    click.echo(json.dumps(head | schema, indent=1))
