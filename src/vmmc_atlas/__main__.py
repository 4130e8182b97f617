"""`python -m vmmc_atlas`, for computers where pip's scripts are not on the path."""

from vmmc_atlas.cli import main

if __name__ == "__main__":
    main()
