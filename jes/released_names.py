"""The modules that a release named at another place than they have now.

A `_target_` is part of its runs' names, so the shipped configs keep the released spelling, and
users' files and imports may have it too. Importing such a name gives the module itself.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

# For each package, the modules that were once in its parent.
_MOVED_DOWN = {
    "jes.acquisition.joint": "for_botorch",
    "jes.analysis.pages": "leaderboard_page modern_page",
    "jes.baselines.fronts": "pf2es pfev qpots tsemo",
    "jes.baselines.improvement": "ehvi parego",
    "jes.baselines.outside": "ask_tell optuna_study pymoo_nsga2",
    "jes.problems.engineering": "car_side_impact disc_brake four_bar_truss gear_train "
    "rocket_injector vehicle_safety welded_beam",
    "jes.problems.paper": "for_botorch marine penicillin snar",
    "jes.problems.synthetic": "branin_currin branin_currin_mf c2dtlz2 gp_sample hartmann6 osy "
    "rastrigin vlmop2",
}
# The problems that had a module each, and are now functions in that of their family.
_JOINED = {
    f"jes.problems.{family}{number}": f"jes.problems.synthetic.{family}"
    for family, numbers in (("zdt", "123"), ("dtlz", "257"))
    for number in numbers
}
CURRENT_NAMES = {
    f"{package.rpartition('.')[0]}.{module}": f"{package}.{module}"
    for package, modules in _MOVED_DOWN.items()
    for module in modules.split()
}


class ReleasedNames:
    """The finder and the loader of those names, for `import` and for `python -m`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in CURRENT_NAMES | _JOINED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import.

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (name := module.__name__) in _JOINED:
            family, own = vars(import_module(_JOINED[name])), name.rpartition(".")[2]
            vars(module).update(problem=family[own], evaluate=family[f"evaluate_{own}"])
        else:
            sys.modules[name] = import_module(CURRENT_NAMES[name])

    def get_code(self, name: str) -> CodeType:
        command = f"import runpy; runpy.run_module({CURRENT_NAMES[name]!r}, run_name='__main__')"
        return compile(command, name, "exec")
