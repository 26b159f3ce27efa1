"""Following a file, and appending to one."""

import asyncio

import pytest

from rtktrans.config.addresses import parse_address
from rtktrans.links import make_link
from tests.support.in_process import Listener, until


@pytest.mark.parametrize("change", ["appears late", "is replaced", "is overwritten"])
def test_start_at_the_end_never_sends_a_history(tmp_path, change):
    path, other = tmp_path / "in.nmea", tmp_path / "other"
    other.write_bytes(b"history\n" * 99)
    if change != "appears late":
        path.write_bytes(b"old\n")

    async def run():
        listener = Listener()
        link = make_link("pole", parse_address(f"file://{path}?start=end"), listener)
        await until(lambda: not link.is_opening)
        if change == "is overwritten":
            with path.open("r+b") as file:
                file.write(other.read_bytes())
        else:
            other.replace(path)
        await until(lambda: link.reconnects and listener.connection)
        with path.open("ab") as file:
            file.write(b"live\n")
        assert await until(lambda: listener.data) == b"live\n"
        link.stop()

    asyncio.run(run())


@pytest.mark.parametrize(
    ("before", "added"),
    [
        (b"", b'rover,n,site\r\n"a,b",1,s\r\n'),
        (b"rover,n,site\r\n", b'"a,b",1,s\r\n'),
        (b"rover,n\r\nx,0\r\n", b'"a,b",1\r\n'),
        (b"\xef\xbb\xbfn,mine,rover\r\n", b'1,,"a,b"\r\n'),
        (b"something else\n", b'"a,b",1,s\r\n'),
    ],
)
def test_a_csv_file_keeps_the_columns_of_its_header(tmp_path, before, added):
    path = tmp_path / "out.csv"
    path.write_bytes(before)

    async def run():
        listener = Listener()
        link = make_link("csv", parse_address(f"file://{path}"), listener, is_output=True)
        connection = await until(lambda: listener.connection)
        connection.begin_with(b"rover,n,site\r\n")
        connection.write(b'"a,b",1,s\r\n')
        await until(lambda: b"a,b" in path.read_bytes())
        link.stop()

    asyncio.run(run())
    assert path.read_bytes() == before + added
