"""The configuration's keys, as types. docs/configuration.md explains each key.

The ``description`` of a constrained type is the rule that an error quotes.
"""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct

from rtktrans.config.addresses import LOOPBACK, NTRIP_PORT, Address, Endpoint, NatsServer
from rtktrans.geodesy.frames import FIRST_EPOCH_YEAR, LAST_EPOCH_YEAR
from rtktrans.protocols.rtcm.transformation import FlagOrder

MAX_NAME_CHARS = 64
MIN_ANTENNA_HEIGHT_M = -0.5  # for a receiver that has taken off more than the pole
MAX_ANTENNA_HEIGHT_M = 100

Altitude = Literal["auto", "ellipsoidal", "orthometric"]
Frame = Literal["etrs89", "itrf2020", "itrf2014", "itrf2008", "itrf2005"]
GgaQuality = Literal["standard", "leica"]
MinFix = Literal["single", "dgps", "rtk_float", "rtk_fixed"]
FormatName = Literal["llq", "pjk", "gmp", "gga", "csv", "jsonl"]
NationalSystem = Literal["alb86", "krgjsh"]

MULTI_ROVER_FORMATS: frozenset[FormatName] = frozenset({"csv", "jsonl"})
"""The formats that name the rover in each record, so that several rovers can share one link."""

Upstream = Annotated[Address, "a link, or a list of links"]
"""Where corrections come from. A list is read as its first link, with the rest as ``fallbacks``."""

Visitor = Literal["caster", "ingest"]
"""The two ways in which a rover comes to the daemon by itself."""

_AntennaHeight = Annotated[
    float,
    Meta(
        ge=MIN_ANTENNA_HEIGHT_M,
        le=MAX_ANTENNA_HEIGHT_M,
        description="metres from -0.5 to 100, such as 2.0",
    ),
]
_Sigma = Annotated[float, Meta(gt=0, le=1000, description="metres above 0, such as 0.03")]
_Age = Annotated[float, Meta(gt=0, le=3600, description="seconds above 0 and up to 3600")]
_SecondsOrOff = Annotated[
    float, Meta(ge=0, le=3600, description="seconds up to 3600, or 0 to switch the test off")
]
_Megabytes = Annotated[int, Meta(ge=0, le=10**9, description="whole megabytes, such as 500")]
_UserNames = Annotated[list[str], Meta(min_length=1, description='a list such as ["crew1"]')]
_Year = Annotated[
    float,
    Meta(ge=FIRST_EPOCH_YEAR, le=LAST_EPOCH_YEAR, description="a decimal year, such as 2026.5"),
]
_Seconds = Annotated[float, Meta(ge=0.1, le=3600, description="seconds from 0.1 to 3600")]
_Token = Annotated[
    str, Meta(pattern=r"^[!-~]{8,256}$", description="8 to 256 ASCII characters without spaces")
]
_Password = Annotated[str, Meta(min_length=1, description="a password or its hash, in quotes")]
_Origin = Annotated[
    str, Meta(pattern=r"^\w+://[^/]+$", description='an origin, such as "https://gis.example.org"')
]
_Word = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9_-]{1,64}$", description="a word of letters, digits, - and _")
]


class ReceiverSettings(Struct, frozen=True, kw_only=True):
    """How to read one receiver's positions."""

    antenna_height: _AntennaHeight = 0.0
    altitude: Altitude = "auto"
    frame: Frame = "etrs89"
    epoch: _Year | None = None
    min_fix: MinFix | None = None
    max_sigma: _Sigma | None = None
    max_correction_age: _Age | None = None
    gga_quality: GgaQuality = "standard"
    gga_is_etrs89: bool = False


class RoverConfig(ReceiverSettings, frozen=True, kw_only=True):
    """``[rovers.NAME]``: where a rover's data comes from, and what is sent back to it."""

    source: Address | Visitor
    corrections: Upstream | None = None
    site: Path | None = None
    system: NationalSystem | None = None
    flag_order: FlagOrder | None = None
    stale_after: _Seconds | None = None
    late_after: _SecondsOrOff = 2.0


class OutputConfig(Struct, frozen=True, kw_only=True):
    """``[[outputs]]``: one format on one link, for one rover or for all."""

    rover: str | None = None
    to: Address
    format: FormatName
    system: NationalSystem = "alb86"
    date_order: Literal["mmddyy", "ddmmyy"] = "mmddyy"


class BasemapConfig(Struct, frozen=True, kw_only=True):
    """``[web.basemap]``: the user's own background for the map."""

    url: Annotated[
        str, Meta(pattern=r"^https?://[\w.{}:-]+/", description="an http(s):// XYZ or WMS address")
    ]
    wms_layers: str | None = None
    attribution: str = ""


class ListenerConfig(Struct, frozen=True, kw_only=True):
    """The keys that the web port and the caster's port share."""

    listen: Endpoint
    tls_cert: Path | None = None
    tls_key: Path | None = None


class WebConfig(ListenerConfig, frozen=True, kw_only=True):
    """``[web]``: the port of the dashboard and the API, and who may use it."""

    listen: Endpoint = Endpoint(LOOPBACK, 8080)
    read_token: _Token | None = None
    write_token: _Token | None = None
    ingest_token: _Token | None = None
    allow_anonymous: bool = False
    origins: list[_Origin] = []
    hosts: list[str] = []
    basemap: BasemapConfig | None = None


class MountConfig(Struct, frozen=True, kw_only=True):
    """``[caster.mounts.NAME]``: one stream of corrections that the caster offers."""

    upstream: Upstream
    site: Path | None = None
    system: NationalSystem | None = None
    flag_order: FlagOrder | None = None
    shared: bool = False
    users: _UserNames | None = None

    def admits(self, user: str) -> bool:
        """Whether the mount's list of users, if it has one, holds this name."""
        return self.users is None or user in self.users

    @property
    def passes_login(self) -> bool:
        """Whether each rover logs in upstream as itself."""
        return self.upstream.lacks_login and not self.shared


class CasterConfig(ListenerConfig, frozen=True, kw_only=True):
    """``[caster]``: the NTRIP caster's port, logins and mountpoints."""

    listen: Endpoint = Endpoint(LOOPBACK, NTRIP_PORT)
    users: dict[str, _Password] = {}
    mounts: dict[str, MountConfig] = {}


class RecordingConfig(Struct, frozen=True, kw_only=True):
    """``[recording]``: where recordings go, and how long they are kept."""

    folder: Path
    keep_days: Annotated[int, Meta(ge=1, le=36500, description="whole days, at least 1")] = 30
    min_free_mb: _Megabytes | None = None


class JobsConfig(Struct, frozen=True, kw_only=True):
    """``[jobs]``: where jobs are stored. They need no section, only the web port."""

    database: Path | None = None


class ClusterConfig(Struct, frozen=True, kw_only=True):
    """``[cluster]``: the NATS servers through which nodes share their rovers."""

    servers: Annotated[
        list[NatsServer],
        Meta(min_length=1, description='a list such as ["nats://127.0.0.1:4222"]'),
    ]
    name: _Word = "rtktrans"
    ca: Path | None = None


class Config(Struct, frozen=True, kw_only=True):
    """A whole configuration file. A section that is left out is switched off."""

    model: Path | None = None
    secrets: Path | None = None
    web: WebConfig | None = None
    rovers: dict[str, RoverConfig] = {}
    outputs: list[OutputConfig] = []
    caster: CasterConfig | None = None
    recording: RecordingConfig | None = None
    cluster: ClusterConfig | None = None
    jobs: JobsConfig = JobsConfig()
