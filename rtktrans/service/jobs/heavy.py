"""The work that runs in a worker process. The daemon itself never imports numpy or a writer.

A large result goes back as bytes, because unpickling many objects would stall the event loop.
"""

import io
import tempfile
from pathlib import Path

import msgspec

from rtktrans.calibration.results import Calibration
from rtktrans.jobs import export
from rtktrans.jobs.records import (
    CalibrationRequest,
    DesignFile,
    DesignOptions,
    GridSystem,
    Job,
    JobSite,
    Ref,
)
from rtktrans.jobs.store import JobStore
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site, decode_site
from rtktrans.service.jobs.refusals import CodedRefusal
from rtktrans.service.web.routes import Content


def history(store: JobStore, job: str, point: Ref | None, since: int) -> bytes:
    """Return a job's history as JSON."""
    return msgspec.json.encode({"events": store.history(job, point, since)})


def export_job(
    store: JobStore, job: str, form: str, system: GridSystem | None, language: str
) -> Content:
    """Return an export as a download."""
    output = io.BytesIO()
    export.export_job(store, job, form, output, system, language)
    name = export.file_name(job, form, system or store.job(job).system)
    return Content(output.getvalue(), export.media_type(form), file_name=name)


def add_design(
    store: JobStore, job: str, name: str, content: bytes, options: DesignOptions, model: Model
) -> DesignFile:
    """Read an upload into a job. The file keeps its name, since that may name its layer."""
    from rtktrans.jobs import design
    from rtktrans.pointfiles.destination import safe_file_name
    from rtktrans.pointfiles.notices import Refusal, Unreadable

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, safe_file_name(name))
        source.write_bytes(content)
        try:
            return design.add_design(store, job, name, source, options, model)
        except (Refusal, Unreadable) as error:
            notice = error.notice
            reason = str(error).replace(str(source), source.name).replace(source.name, name)
            refusal = CodedRefusal(400, notice.code, reason)
            remedy = {"option": notice.option, "choices": notice.choices}
            refusal.values = {"line": notice.line} | notice.values | remedy
            if notice.values.get("name") in (source.name, str(source)):
                refusal.values["name"] = name
            raise refusal from None


def set_design_deleted(store: JobStore, job: str, ref: Ref, is_deleted: bool) -> DesignFile:
    """Hide a design file with its points and lines, or bring it back."""
    from rtktrans.jobs import design

    return (design.delete_design if is_deleted else design.restore_design)(store, job, ref)


def preview_site(
    store: JobStore, job: str, request: CalibrationRequest, model: Model
) -> Calibration:
    """Calibrate, and change nothing."""
    from rtktrans.jobs import calibrating

    return calibrating.preview(store, job, request, model)


def calibrate(
    store: JobStore, job: str, request: CalibrationRequest, model: Model, if_revision: int | None
) -> JobSite:
    """Calibrate, and give the job in the new site."""
    from rtktrans.jobs import calibrating

    return calibrating.apply(store, job, request, model, if_revision)


def apply_site(store: JobStore, job: str, site_file: bytes, model: Model) -> JobSite:
    """Give the job in a site that was made elsewhere."""
    from rtktrans.jobs import calibrating

    return calibrating.apply_site(store, job, decode_site(site_file, "the upload"), model)


def take_rover_site(store: JobStore, job: str, site: Site, model: Model) -> None:
    """Give a job, with its design data, the site of its first rover."""
    from rtktrans.jobs import calibrating

    calibrating.take_rover_site(store, job, site, model)


def undo_site(store: JobStore, job: str, model: Model, site_key: int | None) -> Job:
    """Give the job in the site that it had before."""
    from rtktrans.jobs import calibrating

    return calibrating.undo(store, job, model, site_key)


def move_to_model(store: JobStore, job: str, model: Model, with_site: bool) -> Job:
    """Give the job in the model in use."""
    from rtktrans.jobs import calibrating

    return calibrating.move_to_model(store, job, model, with_site)
