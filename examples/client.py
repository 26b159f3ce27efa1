"""Print each rover's live ALB86 position: python client.py [ws://127.0.0.1:8080/ws]"""

import asyncio
import json
import sys

from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed


def show_position(position: dict, state: str) -> None:
    rover = position["rover"]
    if state != "ok":  # a position is live only while its rover is ok
        print(rover, "is not live: its position is", position["late_by"], "s late")
    elif position["alb86"] is None:
        print(rover, "is outside the model")
    else:
        print(rover, position["alb86"]["n"], position["alb86"]["e"], position["height"])
        if position["warnings"]:
            print("  warnings:", *position["warnings"])


def show(message: dict, states: dict[str, str]) -> None:
    if message["type"] == "position":
        show_position(message, states[message["rover"]])
    elif message["type"] == "status":
        states[message["rover"]] = message["state"]
        if message["state"] != "ok":
            print(message["rover"], message["state"], message["detail"])


async def main(url: str) -> None:
    async for websocket in connect(url):  # reconnects by itself
        states: dict[str, str] = {}
        try:
            async for text in websocket:
                show(json.loads(text), states)
        except ConnectionClosed:
            pass
        print("cut off: the last positions are no longer live")


asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "ws://127.0.0.1:8080/ws"))
