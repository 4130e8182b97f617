"""The `data` section: where the inputs are and how to read them."""

from vmmc_atlas.settings.base import Section


class DataSettings(Section):
    areas: str
    population: str
    survey: str
    boundaries: str | None = None
    neighbours: str | None = None
    programme: str | None = None
    mmct_priors: str | None = None
    hiv: str | None = None
    prevalence_series: str | None = None

    def files(self) -> list[str]:
        """Every input's path, as written."""
        return [path for path in self.model_dump().values() if path]
