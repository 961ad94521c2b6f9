"""Gives up on a request whose body stalls or trickles."""

import asyncio

from starlette.exceptions import HTTPException
from starlette.types import Message, Receive

MAX_STALL_SECONDS = 30.0
MIN_BYTES_PER_SECOND = 500


def within_time(receive: Receive) -> Receive:
    """Waiting for the client uses up an allowance, and each byte that arrives earns some back.

    So a body of any size may take as long as it needs, while it keeps up the least speed.
    """
    seconds_left, is_complete = MAX_STALL_SECONDS, False

    async def receive_in_time() -> Message:
        nonlocal seconds_left, is_complete
        if is_complete:
            return await receive()
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds_left
        try:
            async with asyncio.timeout_at(deadline):
                message = await receive()
        except TimeoutError:
            raise _too_slow() from None
        earned = len(message.get("body", b"")) / MIN_BYTES_PER_SECOND
        seconds_left = min(deadline - clock() + earned, MAX_STALL_SECONDS)
        is_complete = not message.get("more_body", False)
        return message

    return receive_in_time


def _too_slow() -> HTTPException:
    detail = (
        f"The upload stopped for {MAX_STALL_SECONDS:g} seconds, or stayed slower than "
        f"{MIN_BYTES_PER_SECOND:,} bytes a second, so nothing of it was stored. "
        "Check the connection, and send it again."
    )
    return HTTPException(408, detail, {"Connection": "close"})
