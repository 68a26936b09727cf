"""The files that a scenario names, each read once and hashed."""

import hashlib

from swathplan.errors import InputError
from swathplan.orbits.formats.catalogue import Catalogue
from swathplan.pipelines.scenario.model import Scenario
from swathplan.reading import limits
from swathplan.reading.files import read_bytes


class Sources:
    """Reads for one scenario. `hashes` has the SHA-256 of each file so far, as the scenario names it."""

    def __init__(self, scenario: Scenario) -> None:
        self.hashes: dict[str, str] = {}
        self._scenario = scenario
        self._catalogues: dict[str, Catalogue] = {}

    def catalogue(self, name: str) -> Catalogue:
        if name not in self._catalogues:
            if "://" in name:
                data, place = _download_elements(name), name
            else:
                path = self._scenario.locate(name)
                data, place = read_bytes(path, limits.ELEMENT_BYTES), str(path)
            self.hashes[name] = hashlib.sha256(data).hexdigest()
            self._catalogues[name] = Catalogue(data, place)
        return self._catalogues[name]


def _download_elements(url: str) -> bytes:
    from swathplan.reading.download import download, is_url  # urllib and ssl are slow to import

    if not is_url(url):
        raise InputError(f"{url}: `elements` is a path, or a URL that begins with http:// or https://.")
    return download(url, validate=lambda data: Catalogue(data, url))
