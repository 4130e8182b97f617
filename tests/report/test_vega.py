"""The process that draws charts."""

from contextlib import closing

import pytest

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.report.charts.vega import Vega

WORDS = {"data": {"name": "rows"}, "mark": "text", "encoding": {"text": {"field": "word"}}}


def test_it_draws_outlives_a_bad_chart_and_explains_its_own_end():
    with closing(Vega()) as vega:
        with pytest.raises(ValueError, match="could not draw"):
            vega.svg({"mark": "nonsense"}, {})
        assert ">Zambézia<" in vega.svg(WORDS, {"rows": {"word": ["Zambézia"]}})
    with pytest.raises(AtlasError, match="draws charts stopped"):
        vega.svg(WORDS, {})
