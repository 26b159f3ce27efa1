"""Every key, choice and link option of release 0.1.0, in one file that must stay valid.

An unknown key is an error, so the file passes only while each of them is known.
"""

EVERY_KEY = """
model = "{model}"

[web]
listen = "127.0.0.1:18080"
tls_cert = "{cert}"
tls_key = "{key}"
read_token = "${{READ_TOKEN}}"
ingest_token = "token-to-ingest"
allow_anonymous = false
origins = ["https://gis.example.org"]
hosts = ["rtktrans.test"]

[web.basemap]
url = "http://127.0.0.1:18081/wms"
wms_layers = "ortho"
attribution = "A test"

[rovers.serial]
source = "serial:///dev/ttyUSB0?baud=9600&timeout=5"
corrections = "ntrip://user:word@127.0.0.1:12101/A?version=1&timeout=5&gga_interval=10"
system = "alb86"
flag_order = "low-first"
stale_after = 5.0
antenna_height = 2.0
altitude = "auto"
frame = "etrs89"
min_fix = "single"

[rovers]
tcp = {{ source = "tcp://127.0.0.1:15001?timeout=5", altitude = "ellipsoidal", min_fix = "dgps" }}
tcpcli = {{ source = "tcpcli://127.0.0.1:15002", altitude = "orthometric", min_fix = "rtk_float" }}
tcpsvr = {{ source = "tcpsvr://:15003?allow=127.0.0.0/8&timeout=5", min_fix = "rtk_fixed" }}
udp = {{ source = "udp://:15004?allow=127.0.0.1", frame = "itrf2020", epoch = 2026.5 }}
file = {{ source = "file://rover.nmea?start=end", frame = "itrf2014" }}
crew = {{ source = "caster", frame = "itrf2008" }}
tablet = {{ source = "ingest", frame = "itrf2005" }}

[[outputs]]
rover = "serial"
to = "serial:///dev/ttyUSB1"
format = "llq"
system = "krgjsh"
date_order = "ddmmyy"

[[outputs]]
rover = "tcp"
to = "tcp://127.0.0.1:16001"
format = "pjk"
system = "alb86"
date_order = "mmddyy"

[[outputs]]
rover = "udp"
to = "udp://127.0.0.1:16002"
format = "gmp"

[[outputs]]
rover = "crew"
to = "tcpsvr://:16003"
format = "gga"

[[outputs]]
to = "file://positions.csv"
format = "csv"

[[outputs]]
to = "file://positions.jsonl"
format = "jsonl"

[caster]
listen = "127.0.0.1:12102"
tls_cert = "{cert}"
tls_key = "{key}"
users = {{ crew = "word" }}

[caster.mounts.KRGJSH]
upstream = "ntrips://user:word@127.0.0.1:12103/A?version=2&timeout=5&gga_interval=10&ca={cert}"
system = "krgjsh"
flag_order = "high-first"
shared = true

[recording]
folder = "recordings"
keep_days = 7

[cluster]
servers = ["nats://127.0.0.1:14222", "tls://127.0.0.1:14223"]
name = "office"
"""


def test_every_released_key_is_accepted(cli, certificate, released, tmp_path, monkeypatch):
    cert, key = certificate()
    path = tmp_path / "rtktrans.toml"
    path.write_text(EVERY_KEY.format(model=released / "model-1", cert=cert, key=key))
    monkeypatch.setenv("READ_TOKEN", "token-to-read")
    done = cli("check", path)
    assert done.returncode == 0, done.stderr
    assert "small-1" in done.stdout
