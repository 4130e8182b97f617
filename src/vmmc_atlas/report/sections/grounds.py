"""What the figures rest on, in sentences."""

from vmmc_atlas.report.atlas import HEADLINE_AGES, Area, Atlas
from vmmc_atlas.report.atlas.basis import Basis
from vmmc_atlas.report.locale import N_, Sentence, _, rounding


def not_measured(atlas: Atlas, area: Area) -> list[Sentence]:
    """Why the headline is no measurement. Nothing, if surveys bear on the year of the report."""
    data_end, basis = atlas.observed.data_end(area), atlas.observed.basis(area)
    if basis is Basis.MODELLED:
        return []
    years = {"survey": data_end.last_survey, "last": data_end.last_data}
    if basis is Basis.CARRIED_FORWARD:
        message = N_(
            "**Not measured.** The last survey used is from {survey}. The change since then "
            "rests on the programme’s counts and on past patterns."
        )
    elif data_end.last_data > data_end.last_survey:
        message = N_(
            "**Not measured.** The last survey used is from {survey}, and the programme’s counts "
            "end in {last}. Later years continue past patterns."
        )
    else:
        message = N_(
            "**Not measured.** The last survey used is from {survey}. Later years continue past "
            "patterns."
        )
    sentences = [Sentence(message, years), *shared_counts(atlas, area)]
    if data_end.last_survey in atlas.years:
        wanted = {"year": data_end.last_survey, "age_group": HEADLINE_AGES, "type": "MC"}
        then = atlas.numbers.estimates(area).one("coverage", **wanted)
        message = N_("The estimate for {survey} is {coverage}.")
        sentences.append(Sentence(message, years | {"coverage": then}))
    return sentences


def shared_counts(atlas: Atlas, area: Area) -> list[Sentence]:
    """For the years since the last survey whose counts are known only for a larger area."""
    since = range(atlas.observed.data_end(area).last_survey + 1, atlas.year + 1)
    wider = {year: above for year in since if (above := counted_in(atlas, area, year))}
    message = N_("Counts for {years} are known only for {area} as a whole.")
    return [
        Sentence(
            message,
            {
                "years": rounding.spans(y for y in wider if wider[y] == above),
                "area": above.full_name,
            },
        )
        for above in dict.fromkeys(wider.values())
    ]


def counted_in(atlas: Atlas, area: Area, year: int) -> Area | None:
    """The larger area whose count stands in, in a year in which this area has none of its own."""
    counted = atlas.observed.counted_areas.get(year, set())
    if any(part.id in counted for part in atlas.areas.family(area)):
        return None
    size = len(atlas.areas.districts(area))
    larger = (
        above
        for above in atlas.areas.ancestors(area)[::-1]
        if len(atlas.areas.districts(above)) > size
    )
    return next((above for above in larger if above.id in counted), None)


def years_note(atlas: Atlas, area: Area) -> str:
    """Which years are carried forward and which projected, for charts and files with all years."""
    spans = {
        basis: [y for y in atlas.years if atlas.observed.basis(area, y) is basis] for basis in Basis
    }
    sentences = []
    if years := rounding.spans(spans[Basis.CARRIED_FORWARD]):
        sentences.append(
            _("Figures for {years} are carried forward by programme counts alone.", years=years)
        )
    if years := rounding.spans(spans[Basis.PROJECTED]):
        sentences.append(_("Figures for {years} are projected.", years=years))
    return " ".join(sentences)
