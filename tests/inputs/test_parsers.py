import calendar

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vmmc_atlas.inputs.reading.ages import OPEN, band_text, find_band, parse_band
from vmmc_atlas.inputs.reading.numbers import number_text, parse_numbers
from vmmc_atlas.inputs.reading.periods import (
    months_from,
    parse_period,
    parse_programme_year,
    programme_year,
    whole_year,
)

years, months, ages = st.integers(2000, 2099), st.integers(1, 12), st.integers(0, 99)
scraps = st.text("0123456789 -+<>./,%_QSYBeaprilto٣²", max_size=12) | st.text(max_size=12)


def numbers(*texts, **options):
    return parse_numbers(pd.Series(texts, dtype="str"), **options)


@given(years, months)
def test_a_month_is_the_same_however_it_is_written(y, m):
    name = calendar.month_name[m]
    forms = [f"{y}{m:02}", f"{name} {y}", f"{y}-{m:02}", f"{y}-{m:02}-01", f"{m}/{y}"]
    forms.append(f"{name[:3].upper()}-{y % 100:02}")
    assert set(map(parse_period, forms)) == {(12 * y + m - 1,) * 2}


@given(years, st.sampled_from(["", "April", "July", "Oct"]), st.sampled_from(["Q4", "S2"]))
def test_quarters_and_halves_tile_their_year(y, start, kind):
    year = parse_period(f"{y}{start}")
    parts = [parse_period(f"{y}{start}{kind[0]}{n + 1}") for n in range(int(kind[1]))]
    covered = [month for first, last in parts for month in range(first, last + 1)]
    assert covered == list(range(year.first, year.first + 12))


@given(years, months)
def test_a_programme_year_is_twelve_months_mostly_in_the_year_of_its_name(y, start):
    first, last = whole_year(y, start)
    assert [programme_year(m, start) for m in range(first - 1, last + 2)] == [
        y - 1,
        *[y] * 12,
        y + 1,
    ]
    assert sum(m // 12 == y for m in range(first, last + 1)) >= 6


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("2019April", (2019, 4, 12)),
        ("2019Oct", (2019, 10, 12)),
        ("April 2019 - March 2020", (2019, 4, 12)),
        ("October - December 2019", (2019, 10, 3)),
        ("Nov to Jan 2020", (2019, 11, 3)),
        ("Février 2019", (2019, 2, 1)),
        ("201902B", (2019, 3, 2)),
        *(
            (text, None)
            for text in ["201913", "201900", "2019Q5", "2019W53", "01/04/2019", "FY2019"]
        ),
    ],
)
def test_periods(text, period):
    assert parse_period(text) == (period and months_from(*period))


def test_a_split_year_needs_to_know_when_years_start():
    assert parse_programme_year("2011-12", 4) == months_from(2011, 4, 12)
    assert parse_programme_year("2011-12", 1) is None


@given(ages, ages)
def test_a_band_is_the_same_however_it_is_written(one, other):
    a, b = sorted((one, other))
    closed = [f"{a}-{b}", f"Y{a:03}_{b:03}", f"{a} to {b} years", f"{a} – {b}", band_text((a, b))]
    assert set(map(parse_band, closed)) == {(a, b)}
    unending = [f"{a}+", f"Y{a:03}_999", f"{a} years and older", f">={a}", band_text((a, OPEN))]
    assert set(map(parse_band, unending)) == {(a, OPEN)}
    assert parse_band(f"<{b + 1:02}") == (0, b)
    assert parse_band(f"{b + 1}-{a}") is None
    assert find_band(f"MMC performed {a}-{b} years (2019)") == (a, b)


@pytest.mark.parametrize(
    ("text", "band"), [("Oct-14", (10, 14)), ("09-May", (5, 9)), ("1.5", None)]
)
def test_bands_that_a_spreadsheet_changed(text, band):
    assert parse_band(text) == band


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=4),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("\u00a0", ","), ("'", ".")]),
)
def test_numbers_survive_every_convention(hundredths, marks):
    group, point = marks
    texts = [f"{n / 100:,.2f}".translate({ord(","): group, ord("."): point}) for n in hundredths]
    assert list(numbers(*texts).values) == [n / 100 for n in hundredths]


@given(
    st.floats(allow_nan=False, allow_infinity=False)
    | st.integers(1000, 999_999).map(lambda n: n / 1000)
)
def test_a_stored_number_is_never_ambiguous(value):
    assert numbers(number_text(value)).values[0] == value


@given(st.integers(1000, 999_999))
def test_three_digits_after_a_mark_need_other_evidence(n):
    text = f"{n:,}"
    assert numbers(text).ambiguous[0]
    assert numbers(text, "0,5").values[0] == n / 1000
    assert numbers(text, "0.5").values[0] == numbers(text, decimal=".").values[0] == n


@given(scraps)
def test_any_text_gives_a_sound_value_or_none(text):
    for span in (parse_period(text), parse_programme_year(text, 4), parse_band(text)):
        assert span is None or 0 <= span[0] <= span[1]
    value = numbers(text).values[0]
    assert pd.isna(value) or any(c.isdigit() for c in text)
