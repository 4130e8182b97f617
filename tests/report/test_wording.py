"""Rounding and escaping, on their own."""

import html
import json
import re
from pathlib import PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from vmmc_atlas.estimates import ages
from vmmc_atlas.report.locale import rounding
from vmmc_atlas.report.rendering import escaping
from vmmc_atlas.report.sections.lead import Target, compare
from vmmc_atlas.settings import report

AWKWARD = st.text(
    st.sampled_from("ab1 é_-.:*`{}<>&\"'$\\[]/#@=()\n") | st.characters(codec="utf-8")
)


@pytest.mark.parametrize(
    ("rounder", "figures", "shown"),
    [
        (rounding.percent, (0.6404, 0.632, 0.649), "64% (63–65%)"),
        (rounding.percent, (0.6404, 0.637, 0.644), "64.0% (63.7–64.4%)"),
        (rounding.percent, (0.004, 0.0001, 0.013), "0.4% (0.0–1.3%)"),
        (rounding.percent, (0.034, 0.019, 0.056), "3.4% (1.9–5.6%)"),
        (rounding.percent, (0.992, 0.975, 0.998), "99.2% (97.5–99.8%)"),
        (rounding.points, (0.052, -0.001, 0.11), "+5 (0 to +11)"),
        (rounding.points, (-0.012, -0.03, 0.004), "−1.2 (−3.0 to +0.4)"),
        (rounding.count, (5_637_912, 5_402_000, 5_871_000), "5,640,000 (5,400,000–5,870,000)"),
        (rounding.count, (8_849, 6_123, 12_499), "8,800 (6,100–12,000)"),
        (rounding.count, (0.3, 0, 2.2), "0 (0–2)"),
        (rounding.age, (18.26, 17.3, 19.6), "18.3 (17.3–19.6)"),
        (rounding.age, (18.26, 13.2, 23.1), "18 (13–23)"),
        (rounding.percent, (np.nan,) * 3, "–"),
    ],
)
def test_figures_are_rounded_as_the_methods_page_says(rounder, figures, shown):
    assert str(rounder(*figures)) == shown


def test_a_chance_never_claims_certainty():
    assert [rounding.chance(p) for p in (0, 0.5, 1)] == ["under 1%", "50%", "over 99%"]


def test_a_verdict_on_a_target_follows_its_chance():
    verdicts = [Target("15-49", 0.8, rounding.ABSENT, p).verdict for p in (0, 0.1, 0.5, 0.9, 1)]
    assert verdicts == ["Not met", "Probably not met", "Too close to call", "Probably met", "Met"]


def test_comparisons_use_joint_draws_rather_than_overlap():
    rng = np.random.default_rng(0)
    province, independent = rng.normal(0.5, 0.05, (2, 1000))
    assert compare(province + 0.01, province) == "higher"
    assert compare(province - 0.01, province) == "lower"
    assert compare(independent + 0.05, province) == "unclear"
    assert compare(province, province) == "unclear"


@given(AWKWARD)
def test_escaped_text_reads_back_and_holds_no_markup(text):
    escaped = str(escaping.text(text))
    assert html.unescape(escaped).split() == re.sub("[\0-\x1f\x7f]", " ", text).split()
    assert not re.search(r"[<>{}`*$\[\]\"\\\n]", escaped)


@given(st.dictionaries(AWKWARD, st.dictionaries(AWKWARD, AWKWARD, max_size=2), max_size=2))
def test_json_in_a_page_reads_back_and_cannot_break_out(value):
    dumped = escaping.script_json(value)
    assert json.loads(dumped) == value
    assert not re.search(r"[<`\n]|\{\{", dumped)


@given(st.sets(AWKWARD | st.sampled_from(["a", "A", "..", "nul", "COM1.x", "x" * 300, "_a", "a."])))
def test_every_id_gets_its_own_harmless_file_name(ids):
    stems = escaping.file_stems(ids).values()
    assert len({stem.casefold() for stem in stems}) == len(ids)
    for stem in stems:
        assert PureWindowsPath(stem).parts == (stem,)
        assert not re.search(r'^[._]|[<>:"|?*]|^(nul|com1)(\.|$)', stem, re.IGNORECASE)
        assert len(stem.encode()) < 200


def test_ordinary_ids_are_their_own_file_names():
    ids = ["ZAF_2_DC10", "MWI.1-2", "101", "Zambézia"]
    assert list(escaping.file_stems(ids).values()) == ids


@pytest.mark.parametrize(
    ("targets", "hint"), [({"15-49": 80}, "0.8 for 80%"), ({"15-50": 0.8}, "15-49")]
)
def test_a_mistaken_target_is_explained(targets, hint):
    with pytest.raises(ValidationError, match=hint):
        report.ReportSettings(targets=targets)


def test_a_target_can_be_set_for_every_estimated_group():
    assert report.TARGET_GROUPS == ages.GROUPS
