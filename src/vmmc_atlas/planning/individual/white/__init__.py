"""The design of White et al. 2008 on STIsim. docs/explanation/white.md describes it."""
