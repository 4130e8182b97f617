"""District estimates and reports of male circumcision coverage.

Each command is a function here. They load on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vmmc_atlas.errors import AtlasError as AtlasError
    from vmmc_atlas.project.analyses import allocate as allocate
    from vmmc_atlas.project.analyses import impact as impact
    from vmmc_atlas.project.analyses import validate as validate
    from vmmc_atlas.project.building import Built as Built
    from vmmc_atlas.project.building import build as build
    from vmmc_atlas.project.building import build_many as build_many
    from vmmc_atlas.project.fitting import check as check
    from vmmc_atlas.project.fitting import fit as fit
    from vmmc_atlas.project.fitting import open_results as open_results
    from vmmc_atlas.project.parallel import Failure as Failure
    from vmmc_atlas.project.preview import serve as serve
    from vmmc_atlas.project.starting import init as init
else:
    _HOMES = {
        "errors": ("AtlasError",),
        "project.analyses": ("allocate", "impact", "validate"),
        "project.building": ("Built", "build", "build_many"),
        "project.fitting": ("check", "fit", "open_results"),
        "project.parallel": ("Failure",),
        "project.preview": ("serve",),
        "project.starting": ("init",),
    }
    __all__ = [name for names in _HOMES.values() for name in names]

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__version__ = "0.3.0"
