# Fit the threemc package to the Malawi data that it ships, over the levels and years of our Malawi
# project, with 1,000 draws and their quantiles. speed.py times this script.

suppressMessages(sf::sf_use_s2(FALSE))
library(threemc)

level <- 3
first_year <- 2006
areas <- demo_areas
areas$space <- seq_len(nrow(areas))

records <- prepare_survey_data(
  areas, demo_survey_circumcision,
  area_lev = level, start_year = first_year, cens_year = 2015
)
cells <- create_shell_dataset(
  records, demo_populations, areas,
  area_lev = level, start_year = first_year, end_year = 2020
)
matrices <- threemc_prepare_model_data(cells, areas, area_lev = level)
fit <- threemc_fit_model(dat_tmb = matrices, parameters = threemc_initial_pars(matrices), N = 1000)
invisible(compute_quantiles(cells, fit, area_lev = level))
