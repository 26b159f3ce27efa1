"""Print each rover's ALB86 position: python client.py [ws://127.0.0.1:8080/ws]"""

import asyncio
import json
import sys

from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed


def show(message: dict) -> None:
    if message["type"] == "position" and message["alb86"] is not None:
        print(message["rover"], message["alb86"]["n"], message["alb86"]["e"], message["height"])
    elif message["type"] == "position":
        print(message["rover"], "is outside the model")
    elif message["type"] == "status" and message["state"] != "ok":
        print(message["rover"], message["state"], message["detail"])


async def main(url: str) -> None:
    async for websocket in connect(url):  # reconnects by itself
        try:
            async for text in websocket:
                show(json.loads(text))
        except ConnectionClosed:
            pass
        print("cut off: the last positions are no longer live")


asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "ws://127.0.0.1:8080/ws"))
