"""What all our Starsim modules share."""

from typing import Any

from vmmc_atlas.planning.individual.white.setting import Setting


class InSetting:
    """Gives a module the calendar, and leaves out work that the model does not need."""

    sim: Any
    dists: Any
    ti: int
    setting: Setting

    @property
    def year(self) -> int:
        return self.setting.first_year + self.ti // self.setting.steps_per_year

    @property
    def year_begins(self) -> bool:
        return self.ti % self.setting.steps_per_year == 0

    def start_step(self) -> None:
        """Starsim hashes a person's draw from this index. Its own method also moves a generator
        that such draws never use, which takes a fifth of the run."""
        for dist in self.dists.dists.values() if self.dists else ():
            dist.auto = dist.strict = False
            dist.ind = self.ti * dist.dt_jump_size

    def update_results(self) -> None:
        """Starsim's results for every step are slow, and `Simulation` counts for itself."""
