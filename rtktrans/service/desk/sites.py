"""The sites that a conversion can use: those of the configuration, those of jobs, or an upload.

An id names one version of a site. If the site changes while a page is open, the conversion is
refused, and never made with another site than the user chose.
"""

import hashlib
import logging
from typing import NamedTuple

from rtktrans.jobs.refusals import JobRefusal
from rtktrans.jobs.store import JobStore
from rtktrans.model.sites.site import Site, encode_site
from rtktrans.service.desk.records import SiteChoice

log = logging.getLogger(__name__)

UPLOADED = "file"
"""The id that stands for the last file of the upload."""


class ChosenSite(NamedTuple):
    """What an id stands for. By default, no site."""

    site: Site | None = None
    is_for_practice: bool = False
    is_uploaded: bool = False
    is_gone: bool = False


def list_sites(store: JobStore, configured: list[Site]) -> list[SiteChoice]:
    """List the sites of the configuration and of the jobs. This blocks."""
    choices = [SiteChoice(_configured_id(site), site.name) for site in configured]
    try:
        jobs = store.jobs()
    except JobRefusal as error:  # files can be converted without the database
        log.warning("convert: the jobs' sites cannot be listed: %s", error)
        return choices
    return choices + [
        SiteChoice(f"job:{job.site_key}:{job.name}", job.site, job.name) for job in jobs if job.site
    ]


def find_site(store: JobStore, configured: list[Site], site_id: str) -> ChosenSite:
    """Find the site with an id from ``list_sites``. This blocks."""
    if site_id == UPLOADED:
        return ChosenSite(is_uploaded=True)
    for site in configured:
        if _configured_id(site) == site_id:
            return ChosenSite(site)
    kind, _, rest = site_id.partition(":")
    key, _, job = rest.partition(":")
    try:
        applied = store.site(job) if kind == "job" else None
    except JobRefusal:
        applied = None
    if applied is None or str(applied.key) != key:
        return ChosenSite(is_gone=True)
    return ChosenSite(applied.site, is_for_practice=applied.practice)


def _configured_id(site: Site) -> str:
    return f"configured:{hashlib.sha256(encode_site(site)).hexdigest()[:12]}"
