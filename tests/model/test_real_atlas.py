"""The real atlas of South Africa, on whose tables the exact Hessian has no optimum."""

import pytest

import vmmc_atlas

pytestmark = pytest.mark.slow


def test_it_converges_and_follows_its_surveys(tmp_path):
    folder = vmmc_atlas.init(tmp_path / "real", example="south-africa")
    path = folder / "atlas.yml"
    path.write_text(
        path.read_text("utf-8").replace("\nmodel:\n", "\nmodel:\n  draws: 100\n"), "utf-8"
    )
    results = vmmc_atlas.fit(folder)
    assert results.info.converged and not results.info.cautions
    assert 0.9 < results.predictive["inside_95"].mean() < 0.98
    total = results.estimates("ZAF", year=2019, age_group="15-49", type="MC", indicator="coverage")
    assert total["lower"].item() < 0.64 < total["upper"].item()  # Thomas et al.'s figure
