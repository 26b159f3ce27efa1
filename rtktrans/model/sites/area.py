"""What a site means for one position, apart from its coordinates: its sigmas, and its flags."""

from rtktrans.model.sites.grids import SHORTEST_FADE_M
from rtktrans.model.sites.site import Site, SiteFrame

# The sigmas are the model's again this far from the extent, which is within every fade.
_SIGMA_RETURN_M = SHORTEST_FADE_M


class SiteArea:
    """A site as applied to a model. No coordinate changes beyond ``reach_m`` from its extent."""

    def __init__(self, site: Site, reach_m: float) -> None:
        self.site = site
        self.reach_m = reach_m
        self._frame = SiteFrame(site.extent)
        self._plan_sigma = site.plan.sigma if site.plan else None
        self._height_sigma = site.height.sigma if site.height else None

    def assess(
        self, lat_deg: float, lon_deg: float, plan_m: float | None, height_m: float | None
    ) -> tuple[float, float | None, float | None]:
        """Return a place's distance from the extent, and its plan and height sigmas.

        ``plan_m`` and ``height_m`` are the model's own sigmas there.
        """
        frame = self._frame
        north_m, east_m = frame.offset_m(lat_deg, lon_deg)
        north_m, east_m, distance_m = frame.nearest(north_m, east_m)
        if distance_m >= _SIGMA_RETURN_M:
            return distance_m, plan_m, height_m
        along, across = frame.in_table(north_m, east_m)
        if self._plan_sigma is not None:
            site_m = self._plan_sigma.at(along, across)
            plan_m = _returning(site_m, plan_m, distance_m) if distance_m else site_m
        if self._height_sigma is not None:
            site_m = self._height_sigma.at(along, across)
            height_m = _returning(site_m, height_m, distance_m) if distance_m else site_m
        return distance_m, plan_m, height_m


def _returning(site_m: float, model_m: float | None, distance_m: float) -> float | None:
    if model_m is None:
        return None
    return site_m + (model_m - site_m) * distance_m / _SIGMA_RETURN_M
