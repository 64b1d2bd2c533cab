"""What a metro incident does to passengers, and the safe response that makes them wait least.

    import turnback

    study = turnback.run("line5", seed=1)
    print(study.totals)
    study.save("results")

Names load on first use, so that importing the package, and `turnback --help`, are instant.
"""

from importlib import import_module

from turnback.shadowing import leave_working_folder_if_command, refuse_hidden_packages

leave_working_folder_if_command()
refuse_hidden_packages()

TYPE_CHECKING = False  # `typing` would be imported above, while the working folder could hide it
if TYPE_CHECKING:
    from typing import Any

    from scenarios.errors import InputError
    from scenarios.model import Scenario
    from sim.plan.plan import Plan
    from turnback.importing import ImportedLine, gtfs_routes, import_gtfs
    from turnback.starter import init
    from turnback.studies.brief import Brief
    from turnback.studies.calibration.calibrating import Calibration, calibrate
    from turnback.studies.checking import check
    from turnback.studies.inputs import load
    from turnback.studies.research.replicating import replicate
    from turnback.studies.research.result import Research
    from turnback.studies.research.validating import validate
    from turnback.studies.searching import optimize, run
    from turnback.studies.simulating import simulate
    from turnback.studies.study import Study
    from turnback.studies.tradeoff import TradeOff, tradeoff
    from turnback.studies.whatif.result import WhatIf
    from turnback.studies.whatif.sections import playbook
    from turnback.studies.whatif.study_file import run_study
    from turnback.studies.whatif.sweep import whatif

__version__ = "0.1.0"

_HOMES = {
    "Brief": "turnback.studies.brief",
    "Calibration": "turnback.studies.calibration.calibrating",
    "ImportedLine": "turnback.importing",
    "InputError": "scenarios.errors",
    "Plan": "sim.plan.plan",
    "Research": "turnback.studies.research.result",
    "Scenario": "scenarios.model",
    "Study": "turnback.studies.study",
    "TradeOff": "turnback.studies.tradeoff",
    "WhatIf": "turnback.studies.whatif.result",
    "calibrate": "turnback.studies.calibration.calibrating",
    "check": "turnback.studies.checking",
    "gtfs_routes": "turnback.importing",
    "import_gtfs": "turnback.importing",
    "init": "turnback.starter",
    "load": "turnback.studies.inputs",
    "optimize": "turnback.studies.searching",
    "playbook": "turnback.studies.whatif.sections",
    "replicate": "turnback.studies.research.replicating",
    "run": "turnback.studies.searching",
    "run_study": "turnback.studies.whatif.study_file",
    "simulate": "turnback.studies.simulating",
    "tradeoff": "turnback.studies.tradeoff",
    "validate": "turnback.studies.research.validating",
    "whatif": "turnback.studies.whatif.sweep",
}
__all__ = [
    "Brief",
    "Calibration",
    "ImportedLine",
    "InputError",
    "Plan",
    "Research",
    "Scenario",
    "Study",
    "TradeOff",
    "WhatIf",
    "calibrate",
    "check",
    "gtfs_routes",
    "import_gtfs",
    "init",
    "load",
    "optimize",
    "playbook",
    "replicate",
    "run",
    "run_study",
    "simulate",
    "tradeoff",
    "validate",
    "whatif",
]


def __getattr__(name: str) -> "Any":
    if name not in _HOMES:
        raise AttributeError(f"module 'turnback' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
