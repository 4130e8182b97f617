"""A made-up posterior with the shape of a real one, for testing summaries without a fit."""

import numpy as np

from vmmc_atlas.model.posterior import Posterior


def made_up_posterior(n_areas, years, n_draws, *, shared=(), seed=0, spread=0.15, shift=0.0):
    """Each year has five coefficients: initiation, child, adult, an age slope and the share.

    `shared` lists the (area, year) with MMC-T; `shift` moves every logit of a probability.
    """
    random = np.random.default_rng(seed)
    years, age = np.array(years), np.arange(60)
    basis = np.zeros((3, 60, 5))
    basis[0, :, 0] = 1 + 1.8 * (1 - np.exp(-(((age - 18) / 4) ** 2)))
    basis[1, :10, 1] = basis[1, 10:, 2] = basis[2, :, 4] = 1
    basis[1, 10:, 3] = (age[10:] - 10) / 20
    centre = np.tile([-3.3, -5.5, -4.5, -1.3, 1.0], (len(years), 1))
    centre[:, 2] += 2.2 * np.clip((years - years[-1]) / 10 + 1, 0, 1)
    centre[:, :3] += shift
    n = centre.size
    has_share = np.zeros((n_areas, len(years)), dtype=bool)
    for area, year in shared:
        has_share[area, year - years[0]] = True
    local = random.normal(0, 0.6, (n_areas, 5, 1)) + random.normal(0, spread, (n_areas, 5, n_draws))
    return Posterior(
        years=years,
        local=local,
        national=centre.reshape(n, 1) + random.normal(0, spread / 2, (n, n_draws)),
        from_local=np.tile(np.eye(5), (len(years), 1)),
        from_national=np.eye(n),
        columns=np.arange(n).reshape(-1, 5),
        basis=np.tile(basis, (len(years), 1, 1, 1)),
        has_share=has_share,
    )
