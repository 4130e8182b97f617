"""What a reader should know of an area's sources: where they conflict, and second circumcisions."""

from vmmc_atlas.estimates.conflicts import ConflictSource
from vmmc_atlas.report.atlas import Area, Atlas
from vmmc_atlas.report.components.datasets import FIGURES, by_area
from vmmc_atlas.report.locale import N_, Sentence, rounding

# The prior alone puts the upper end of their number at some 30 times the lower.
WIDEST_TELLING_RATIO = 5.0

_OF_COUNTS = N_(
    "**Sources conflict.** The programme reports {reported} medical circumcisions in {years}, but "
    "the surveys allow about {estimate}. The estimates here follow the surveys."
)
_OF_SURVEY = {
    "MC": N_(
        "**Sources conflict.** {survey} found that {reported} of men aged {ages} were circumcised "
        "in {years}. For the time of that survey, all sources together give "
        "{estimate}."
    ),
    "MMC-nT": N_(
        "**Sources conflict.** {survey} found that {reported} of men aged {ages} were medically "
        "circumcised in {years}. For the time of that survey, all sources together give "
        "{estimate}."
    ),
    "TMIC": N_(
        "**Sources conflict.** {survey} found that {reported} of men aged {ages} were "
        "traditionally circumcised in {years}. For the time of that survey, all sources together "
        "give {estimate}."
    ),
}


def conflicts(atlas: Atlas, area: Area) -> list[Sentence]:
    """Those of a survey with too few respondents to publish are left out."""
    rows = atlas.shared("conflicts", lambda: by_area(atlas.results.conflicts)).get(area.id)
    if not rows:
        return []
    direct = atlas.observed.direct[atlas.observed.direct["area_id"] == area.id]
    published = set(zip(direct["survey_id"], direct["age_group"], strict=True))
    sentences = []
    for row in rows:
        fitted = row["estimate"], row["lower"], row["upper"]
        values: dict[str, object] = {
            "years": rounding.spans(range(row["first_year"], row["year"] + 1))
        }
        if row["source"] == ConflictSource.COUNTS:
            values |= {"reported": rounding.number(row["reported"])}
            sentences.append(Sentence(_OF_COUNTS, values | {"estimate": rounding.count(*fitted)}))
        elif (row["survey_id"], row["age_group"]) in published:
            values |= {
                "survey": row["survey_id"],
                "ages": rounding.ages(row["age_group"]),
                "reported": rounding.whole_percent(row["reported"]),
                "estimate": rounding.percent(*fitted),
            }
            sentences.append(Sentence(_OF_SURVEY[row["type"]], values))
    return sentences


def areas_in_conflict(atlas: Atlas) -> list[tuple[Area, list[Sentence]]]:
    areas = (atlas.areas[area_id] for area_id in atlas.results.conflicts["area_id"].unique())
    return [(area, found) for area in areas if (found := conflicts(atlas, area))]


def second_circumcisions(atlas: Atlas, area: Area) -> Sentence | None:
    """How many operations went to men who were circumcised already, if the data can tell."""
    rows = atlas.results.second_circumcisions
    if rows is None:
        return None
    found = atlas.shared("second circumcisions", lambda: by_area(rows[rows["year"] == atlas.year]))
    figures = {row["indicator"]: [row[name] for name in FIGURES] for row in found[area.id]}
    number, share = figures["operations"], figures["share"]
    seen = len(atlas.observed.counts) > 0 or atlas.inputs.respondents["both_asked"].any()
    if not seen or not 0 < number[2] <= WIDEST_TELLING_RATIO * number[1]:
        message = N_(
            "The data cannot tell how many medical operations went to men who were already "
            "circumcised traditionally."
        )
        return Sentence(message, {})
    message = N_(
        "In {years}, a further {count} medical operations went to men who were already circumcised "
        "traditionally. That is {share} of all medical operations. They add nothing to total "
        "coverage."
    )
    years = rounding.spans(range(atlas.years.start, atlas.year + 1))
    return Sentence(
        message,
        {"years": years, "count": rounding.count(*number), "share": rounding.percent(*share)},
    )
