"""One model, and that model with each of the site files that a configuration names."""

from collections.abc import Iterable
from pathlib import Path
from typing import Self

from rtktrans.errors import ModelError
from rtktrans.model.loading import load_site
from rtktrans.model.model import Model
from rtktrans.model.sites.site import Site, read_site
from rtktrans.model.transformer import NationalTransformer


class SiteModels:
    """Finds the model and the transformer for a site file, or for None.

    Building it reads the files and blocks, and may raise ``ModelError``. Whatever is unchanged
    since ``old`` stays the same object, so that its users need not start again.
    """

    def __init__(
        self, model: Model, site_files: Iterable[Path] = (), old: Self | None = None
    ) -> None:
        self.model = model
        kept = {}
        if old is not None and old.model is model:
            kept = {pair[0].site: pair for pair in old._pairs.values() if has_grids(pair[0])}
        self._pairs: dict[Path | None, tuple[Model, NationalTransformer]] = {
            None: kept.get(None) or (model, NationalTransformer(model))
        }
        for path in site_files:
            site = read_site(path)
            if site not in kept:
                corrected = load_site(model, path)
                site = corrected.site or site  # The file may just have been replaced.
                kept[site] = corrected, NationalTransformer(corrected)
            self._pairs[path] = kept[site]

    @property
    def sites(self) -> list[Site]:
        """The sites, each once."""
        return list(dict.fromkeys(model.site for model, _ in self._pairs.values() if model.site))

    def model_for(self, site_file: Path | None) -> Model:
        """Return the model with this site."""
        return self._pairs[site_file][0]

    def transformer_for(self, site_file: Path | None) -> NationalTransformer:
        """Return the transformer with this site."""
        return self._pairs[site_file][1]


def has_grids(model: Model) -> bool:
    """Tell whether the copies of a model's grids can still be read."""
    try:
        model.check_grids()
    except ModelError:
        return False
    return True
