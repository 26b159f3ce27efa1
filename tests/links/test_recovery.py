"""The reasons to shorten a link's pause."""

import asyncio

from rtktrans.config.addresses import parse_address
from rtktrans.links.recovery import Pauses, WorkingLogins

OURS = parse_address("ntrip://firm:right@127.0.0.1:1/VRS")
OTHER_MOUNT = parse_address("ntrip://firm:right@127.0.0.1:1/NEAR")
WRONG = parse_address("ntrip://firm:wrong@127.0.0.1:1/VRS")
ELSEWHERE = parse_address("ntrip://firm:right@127.0.0.1:2/VRS")


def test_only_a_login_that_has_just_worked_gets_a_grace_and_only_one():
    logins = WorkingLogins()
    assert not logins.note_refusal(OURS, 0)
    logins.note_success(OURS, 10)
    assert not logins.note_refusal(WRONG, 11) and not logins.note_refusal(ELSEWHERE, 11)
    graces = [logins.note_refusal(OTHER_MOUNT, now_s) for now_s in (80, 85, 91, 93, 150)]
    assert graces == [True, True, True, False, False]
    logins.note_success(OURS, 200)
    assert logins.note_refusal(OURS, 201)
    logins.note_success(OURS, 300)
    assert not logins.note_refusal(OURS, 3600)


def test_a_success_ends_the_long_pauses_that_it_makes_needless():
    async def scenario():
        pauses = Pauses()
        cases = [(OURS, True), (WRONG, False), (WRONG, True), (ELSEWHERE, False)]
        waits = [asyncio.create_task(pauses.wait(to, 3600, refused)) for to, refused in cases]
        await asyncio.sleep(0)
        pauses.wake(OTHER_MOUNT)
        await asyncio.wait_for(asyncio.gather(*waits[:2]), 30)
        await asyncio.sleep(1)
        return [wait.done() for wait in waits]

    assert asyncio.run(scenario()) == [True, True, False, False]
