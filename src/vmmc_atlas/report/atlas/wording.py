"""The words that every page repeats: what the figures rest on, and the labels of years."""

from functools import cached_property

from vmmc_atlas.estimates.records import FitInfo
from vmmc_atlas.report.atlas.hierarchy import Area
from vmmc_atlas.report.atlas.observed import Observed
from vmmc_atlas.report.locale import _, listed, rounding


class Wording:
    """Make one for each language, as it keeps its sentences."""

    def __init__(self, observed: Observed, info: FitInfo, country: Area) -> None:
        self._observed, self._info, self._country = observed, info, country

    @cached_property
    def vintage(self) -> str:
        """How recent the data and the fit are."""
        parts = [_("Surveys: {years}.", years=rounding.spans(self._observed.survey_years))]
        if len(self._observed.counts):
            parts.append(
                _("Programme counts: {years}.", years=rounding.spans(self._observed.counted_areas))
            )
        fitted = _("Estimated on {day}.", day=rounding.day(self._info.fitted_at))
        return " ".join([*parts, fitted])

    @cached_property
    def rests_on(self) -> str:
        """What every figure is made from, in one sentence for the top of every page."""
        last = max(self._observed.survey_years, default=self._info.last_year)
        if not self._observed.has_tables:
            sources = [_("household surveys up to {year}", year=last)]
        elif len(self._observed.respondents):
            sources = [_("survey records and published tables up to {year}", year=last)]
        else:
            sources = [_("published survey tables up to {year}", year=last)]
        if len(self._observed.counts):
            sources.append(
                _("programme counts up to {year}", year=max(self._observed.counted_areas))
            )
        return _("Modelled, not measured. Sources: {sources}.", sources=listed(sources))

    def year_label(self, year: int, area: Area | None = None) -> str:
        """Says so where the year is carried forward or projected, by default for the country."""
        return self._observed.basis(area or self._country, year).mark(year)

    def year_labels(self, area: Area) -> dict[int, str]:
        """For each of the model's years."""
        years = range(self._info.first_year, self._info.last_year + 1)
        return {year: self.year_label(year, area) for year in years}
