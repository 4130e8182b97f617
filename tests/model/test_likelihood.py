"""The likelihood against a plain loop over respondents and counts."""

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import BSpline
from scipy.special import expit, logit

from model.awkward import VARIANTS, awkward_inputs, awkward_problem, some_latent, with_tables
from vmmc_atlas.model.observations.tables import Question
from vmmc_atlas.model.posterior import Posterior

TYPES = {"traditional": [0], "medical": [1, 2], "unknown": [0, 1]}


class Process:
    """One latent vector's probabilities, a cell at a time."""

    def __init__(self, problem, latent):
        posterior = Posterior.of(problem.design, problem.grid, latent[:, None])
        self.first, self.settings = int(posterior.years[0]), problem.settings
        self.yearly = [
            list(posterior.probabilities(area)) for area in range(problem.design.n_areas)
        ]
        self.effects = {
            p.effect.name: problem.design.values(latent, p) for p in problem.design.placements
        }
        self.scales = {
            p.effect.name: np.array(p.effect.survey_scales) for p in problem.design.placements
        }

    def cell(self, area, year, age):
        found = self.yearly[area][max(year - self.first, 0)]
        return found.traditional[age, 0], found.medical[age, 0], found.share[0]

    def incidences(self, area, born, until):
        """Traditional, medical and second incidence at each age of a cohort."""
        uncircumcised, by_tradition, found = 1.0, 0.0, []
        uptake = expit(self.effects.get("second.intercept", [-np.inf])[0])
        for age in range(until + 1):
            traditional, medical, share = self.cell(area, born + age, age)
            offered = age >= self.settings.adult_age and born + age > self.settings.first_year
            second = by_tradition * uptake * medical * offered
            initiated = uncircumcised * traditional
            found.append((initiated, (uncircumcised - initiated) * medical, second))
            uncircumcised -= sum(found[-1][:2])
            by_tradition += initiated * (1 - share) - second
        return np.array(found)

    def of_place(self, inputs, place, year, age, lived):
        """`incidences` up to an interview, as the mean over that cohort's men in the last year."""
        areas = inputs.areas.members(place)
        each = [self.incidences(area, year - age, age) for area in areas]
        seen = np.average(
            each, 0, inputs.population.in_year(2013)[areas, min(age + 2013 - year, 59)]
        )
        seen[-1] *= lived
        return seen


def followed(inputs, paper):
    """Each man, with his weight, and the year, age and exposure at which he is last seen."""
    men = inputs.respondents
    for man in men.itertuples():
        survey = men[men["survey_id"] == man.survey_id]
        effective = survey["weight"].sum() ** 2 / (survey["weight"] ** 2).sum()
        local_mean = survey.loc[survey["area_id"] == man.area_id, "weight"].mean()
        born = man.year - man.age
        age = min(man.age, 59, (2012 if paper else 2013) - born)
        lived = man.exposure if age == man.age and not paper else 1.0
        yield man, man.weight / local_mean * effective / len(survey), born + age, age, lived


def whole_answers(inputs, process, paper):
    """The log-likelihood of all that each man said, if he is taken at his word."""
    total = 0.0
    for man, weight, year, age, lived in followed(inputs, paper):
        if not man.circumcised or man.age_low > age:
            chance = 1 - process.of_place(inputs, man.area_id, year, age, lived).sum()
        else:
            ago = max(age - man.age_high, 0)
            seen = process.of_place(inputs, man.area_id, year - ago, age - ago, 1 if ago else lived)
            chance = seen[man.age_low :, TYPES["unknown" if paper and not man.dated else man.type]]
        total += weight * np.log(np.sum(chance))
    return total


def ages_given_types(inputs, process):
    total = 0.0
    for man, weight, year, age, lived in followed(inputs, False):
        if man.circumcised and man.age_low <= age:
            ago, types = max(age - man.age_high, 0), TYPES[man.type]
            then = process.of_place(inputs, man.area_id, year - ago, age - ago, 1 if ago else lived)
            now = process.of_place(inputs, man.area_id, year, age, lived)
            total += weight * np.log(then[man.age_low :, types].sum() / now[:, types].sum())
    return total


def departure(process, error, survey):
    """A survey's error less the mean of those that ask, in log odds."""
    errors, scales = process.effects[f"{error}.survey"], process.scales[f"{error}.survey"]
    return scales[survey] * (errors[survey] - errors[scales > 0].mean())


def proportions_log_likelihood(inputs, process, cells):
    effects, total = process.effects, 0.0
    for k, survey in enumerate(cells.survey):
        areas = inputs.areas.members(inputs.areas.table.index[cells.place[k]])
        ages = range(cells.youngest[k], cells.oldest[k] + 1)
        men = inputs.population.in_year(cells.year[k])
        everyone = sum(men[area, age] for area in areas for age in ages)
        shares = {(area, age): men[area, age] / everyone for area in areas for age in ages}
        error = "type" if cells.question[k] == Question.TYPE else "level"
        seen, shift = np.zeros(3), 0.0
        for (area, age), share in shares.items():
            life = process.incidences(area, cells.year[k] - age, age)
            seen += share * (life.sum(0) - (1 - cells.exposure[k]) * life[-1])
            if cells.margin[k]:
                local = effects[f"{error}_margin.area_survey"][area, survey]
                shift += share * (effects[f"{error}_margin.survey"][survey] + local)
            if "level.survey" in effects:
                local = effects[f"{error}.area_survey"][area, survey]
                shift += share * (departure(process, error, survey) + local)
        traditional, medical = seen[0] - seen[2], seen[1] + seen[2]
        chance = {
            Question.STATUS: traditional + medical,
            Question.TYPE: medical / (traditional + medical),
            Question.MEDICAL_ALONE: medical,
            Question.TRADITIONAL_ALONE: traditional,
        }[cells.question[k]]
        chance = expit(logit(chance) + shift)
        total += cells.yes[k] * np.log(chance) + cells.no[k] * np.log1p(-chance)
    return total


def count_log_likelihood(inputs, process, log_noise):
    total, effects = 0.0, process.effects
    for row in inputs.counts.itertuples():
        mean = 0.0
        for area in inputs.areas.members(row.area_id):
            names = [name for name in effects if name.startswith("count.")]
            bias = sum(effects[name][area if "area" in name else 0] for name in names)
            for age in range(row.age_low, row.age_high + 1):
                traditional, *medical = process.incidences(area, row.year - age, age)[-1]
                in_initiation = traditional * process.cell(area, row.year, age)[2]
                done = (row.type != "MMC-T") * sum(medical) + (row.type != "MMC-nT") * in_initiation
                mean += inputs.population.in_year(row.year)[area, age] * done * np.exp(bias)
        if log_noise is None:
            total += stats.poisson.logpmf(row.vmmc, mean)
        else:
            size = np.exp(-2 * log_noise)
            total += stats.nbinom.logpmf(row.vmmc, size, size / (size + mean))
    return total


def surveys_log_likelihood(problem, inputs, process):
    """The product's whole likelihood, less that of the counts by a loop."""
    log_noise = problem.prior.log_noise(problem.prior.start())
    coefficients = problem.design.coefficients(some_latent(problem))
    found = problem.likelihood.evaluate(coefficients, log_noise, np.ones(len(problem.terms)))
    whole = -found.cost - problem.likelihood.constant(log_noise)
    return whole - count_log_likelihood(inputs, process, log_noise)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name != "default"])
def test_likelihood_equals_a_loop_over_respondents(variant):
    inputs = awkward_inputs(provincial=False)
    problem = awkward_problem(variant, inputs)
    process = Process(problem, some_latent(problem))
    expected = whole_answers(inputs, process, problem.settings.is_paper)
    assert surveys_log_likelihood(problem, inputs, process) == pytest.approx(expected, abs=1e-7)


def test_tables_errors_and_second_circumcisions_equal_a_loop():
    inputs = with_tables(awkward_inputs())
    problem = awkward_problem("default", inputs)
    process, cells = Process(problem, some_latent(problem)), problem.data.proportions
    assert cells.margin.any() and len(set(cells.question)) == 4
    expected = ages_given_types(inputs, process) / problem.settings.design_effect
    expected += proportions_log_likelihood(inputs, process, cells)
    assert surveys_log_likelihood(problem, inputs, process) == pytest.approx(expected, abs=1e-7)


def test_probabilities_follow_the_papers_predictors():
    problem = awkward_problem("paper")
    process = Process(problem, some_latent(problem))
    e, area, t = process.effects, 2, 1

    def predictor(name, age, first_knot, *more):
        ages = e[f"{name}.age"] + e[f"{name}.area_age"][area] + sum(more)
        knots = first_knot + 5.0 * np.arange(len(ages) + 4)
        return (
            e[f"{name}.intercept"][0] + e[f"{name}.area"][area] + BSpline(knots, ages, 3)(age + 1)
        )

    in_time = e["adult.year"][t] + e["adult.area_year"][area, t]
    for age in range(60):
        if age < 10:
            medical = predictor("child", age, -15)
        else:
            medical = predictor("adult", age, -5, e["adult.age_year"][t]) + in_time
        expected = expit([predictor("tmic", age, -15), medical])
        assert process.cell(area, 2010 + t, age)[:2] == pytest.approx(expected, rel=1e-12)
