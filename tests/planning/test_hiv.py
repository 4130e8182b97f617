import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.planning.hiv import hiv_by_area


def read(project, *rows):
    return hiv_by_area(project.with_hiv(*rows).inputs, project.settings)


def test_an_area_inherits_from_the_nearest_area_above_with_a_value(tiny):
    hiv = read(
        tiny,
        {"area_id": "TNY", "prevalence": 0.1, "condom_use": 0.4},
        {"area_id": "TNY_1_N", "prevalence": 0.2},
        {"area_id": "TNY_2_A", "prevalence": 0.3},
    )
    found = {area[-1]: (each.value[0], each.source) for area, each in hiv.prevalence.items()}
    assert [found[district] for district in "ABC"] == [
        (0.3, "TNY_2_A"),
        (0.2, "TNY_1_N"),
        (0.1, "TNY"),
    ]
    assert hiv.condom_use["TNY_2_A"].source == "TNY"


def test_a_country_without_a_value_pools_its_provinces(tiny):
    rows = {"area_id": "TNY_1_N", "prevalence": 0.2}, {"area_id": "TNY_1_S", "prevalence": 0.1}
    country = read(tiny, *rows).prevalence["TNY"]
    north = tiny.estimate("TNY_1_N", "population") / tiny.estimate("TNY", "population")
    assert country.pooled
    assert country.value == pytest.approx(0.1 + 0.1 * north)


def test_one_district_does_not_speak_for_the_rest(tiny):
    hiv = read(tiny, {"area_id": "TNY_2_A", "prevalence": 0.3})
    assert list(hiv.prevalence) == ["TNY_2_A"]
    assert "no prevalence for Tinyland, North, South and 2 more" in hiv.notes[0]


def test_the_year_nearest_the_report_is_used(tiny):
    years = {2005: 0.3, 2016: 0.2, 2025: 0.1}
    hiv = read(tiny, *({"area_id": "TNY", "year": y, "prevalence": p} for y, p in years.items()))
    assert (hiv.prevalence["TNY"].year, hiv.prevalence["TNY"].value[0]) == (2016, 0.2)
    assert hiv.vintage(2017) == "The HIV data are from 2016."
    assert "illustrative" in hiv.vintage(2027)


@pytest.mark.parametrize(
    ("given", "adults_women_men", "notes"),
    [
        ({"both": 0.2}, [0.2, 0.2, 0.2], 0),
        ({"female": 0.3, "male": 0.1}, [0.2, 0.3, 0.1], 0),
        ({"both": 0.22, "female": 0.3}, [0.22, 0.3, 0.22], 0),
        ({"male": 0.1}, [0.1, 0.1, 0.1], 1),
    ],
)
def test_prevalence_by_sex(tiny, given, adults_women_men, notes):
    hiv = read(tiny, *({"area_id": "TNY", "sex": s, "prevalence": p} for s, p in given.items()))
    assert hiv.prevalence["TNY"].value == pytest.approx(adults_women_men)
    assert len(hiv.notes) == notes


def test_age_bands_are_weighted_by_population_and_wider_ones_ignored(tiny):
    bands = {"0-14": 0.01, "15-24": 0.05, "25-49": 0.2, "15+": 0.9, "0+": 0.9}
    rows = ({"area_id": "TNY", "age_group": a, "prevalence": p} for a, p in bands.items())
    young = tiny.estimate("TNY", "population", "15-24") / tiny.estimate("TNY", "population")
    assert read(tiny, *rows).prevalence["TNY"].value[0] == pytest.approx(0.2 - 0.15 * young)


def test_data_that_miss_the_adults_are_refused(tiny):
    with pytest.raises(AtlasError, match="no prevalence that covers ages 15-49"):
        read(tiny, {"area_id": "TNY", "age_group": "15-24", "prevalence": 0.05})
    with pytest.raises(AtlasError, match="data.hiv"):
        read(tiny)
