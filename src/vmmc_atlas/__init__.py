"""District estimates and reports of male circumcision coverage."""
