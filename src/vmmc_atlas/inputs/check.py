"""Read all of a project's inputs in one pass, and say what was found."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from vmmc_atlas.errors import AtlasError
from vmmc_atlas.inputs import limits, plausibility, proportions, summary
from vmmc_atlas.inputs.counts.programme import read_counts
from vmmc_atlas.inputs.findings import SETTINGS_FILE, Findings, InputProblem, public_name
from vmmc_atlas.inputs.geography.areas import read_areas
from vmmc_atlas.inputs.hiv import read_hiv
from vmmc_atlas.inputs.population import read_population
from vmmc_atlas.inputs.surveys.respondents import read_respondents
from vmmc_atlas.inputs.tables.published import read_survey_tables
from vmmc_atlas.inputs.types import Inputs, Tally, no_respondents
from vmmc_atlas.settings import Settings


@dataclass(frozen=True)
class Check:
    """`inputs` is None if there is any problem.

    `warnings` are the notes that suggest a mistake, and `summary` shows what was read.
    """

    problems: tuple[InputProblem, ...]
    account: tuple[Tally, ...]
    notes: tuple[str, ...]
    inputs: Inputs | None
    warnings: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()

    def text(self) -> str:
        lines = []
        for (kind, file), group in groupby(self.account, lambda tally: (tally.kind, tally.file)):
            tallies = list(group)
            used = sum(tally.rows for tally in tallies if tally.used)
            lines.append(f"{file} ({kind}): {used:,} of {sum(t.rows for t in tallies):,} rows used")
            lines += [f"  {t.rows:,} left out: {t.reason}" for t in tallies if not t.used]
        lines += self.summary
        notes = [note for note in self.notes if note not in self.warnings]
        for title, remarks in (("Notes:", notes), ("Warnings:", self.warnings)):
            lines += ["", title, *(f"- {remark}" for remark in remarks)] if remarks else []
        count = len(self.problems)
        clear = "No problems." + " Read the warnings above before you build." * bool(self.warnings)
        lines += ["", f"{count} problem{'s' * (count > 1)}:" if count else clear]
        return "\n".join([*lines, *(f"- {problem}" for problem in self.problems)]).strip()


def check_inputs(folder: Path, settings: Settings) -> Check:
    findings = Findings(Path(folder))
    inputs = _read(settings, findings)
    problems = tuple(dict.fromkeys(findings.problems))
    shown = [
        line
        for title, lines in findings.shown.items()
        if lines
        for line in ("", f"{title}:", *(f"  {line}" for line in lines))
    ]
    notes, warnings = tuple(findings.notes), tuple(findings.warnings)
    return Check(problems, findings.account(), notes, inputs, warnings, tuple(shown))


def load_inputs(folder: Path, settings: Settings) -> Inputs:
    """Raises AtlasError with a line for each problem."""
    check = check_inputs(folder, settings)
    if check.inputs is None:
        raise AtlasError("\n".join(map(str, check.problems)))
    return check.inputs


def _read(settings: Settings, findings: Findings) -> Inputs | None:
    data, model, attempt = settings.data, settings.model, findings.attempt
    if len(model.years) > limits.YEARS:
        cause = f"the model spans {len(model.years)} years, past the limit of {limits.YEARS}"
        mend = "Bring model.first_year and model.last_year closer"
        findings.problems.append(InputProblem(SETTINGS_FILE, cause, mend))
    areas, places = read_areas(data, model.area_level, findings)
    population = attempt(read_population, data.population, model.years, places, findings)
    respondents = read_respondents(data.survey, model, areas, places, findings)
    tables = read_survey_tables(
        data.survey_tables, model, respondents, places, areas, population, findings
    )
    counts = read_counts(data, model, places, findings)
    priors = attempt(proportions.read_mmct_priors, data.mmct_priors, model.years, places, findings)
    hiv = attempt(read_hiv, data.hiv, places, findings)
    series = attempt(proportions.read_prevalence_series, data.prevalence_series, findings)
    if areas is None or population is None or counts is None or tables is None:
        return None
    men = no_respondents() if respondents is None else respondents
    findings.show("Surveys", summary.survey_lines(men))
    findings.show("Surveys", summary.table_lines(tables, areas, population))
    findings.show("Programme counts", summary.count_lines(counts))
    findings.show("Male population", summary.population_lines(population, model.years))
    plausibility.warn_of_surveys(men, tables, areas, population, findings)
    plausibility.warn_of_counts(counts, men, tables, areas, population, findings)
    if findings.problems or respondents is None or priors is None or hiv is None or series is None:
        return None
    for spec, rows in (
        (data.mmct_priors, priors),
        (data.hiv, hiv),
        (data.prevalence_series, series),
    ):
        if spec and rows.empty:
            findings.note(f"{public_name(spec.file)}: none of its rows can be used.")
    account, notes = findings.account(), tuple(findings.notes)
    return Inputs(
        areas, population, respondents, counts, priors, hiv, series, account, notes, tables
    )
