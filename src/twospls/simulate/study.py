"""The simulator for a notebook."""

from typing import Any

from twospls.base.errors import InputError, Problems
from twospls.config import simulation
from twospls.config.defaults import DEFAULTS
from twospls.config.schema import resolve
from twospls.simulate.setting import Setting
from twospls.simulate.system import Simulation

_OF_A_STUDY = {"data_sets", "genotypes"}  # keys that only the workflow's power study takes


def simulate_study(samples: int = 100, seed: int = DEFAULTS["seed"], **setting: Any) -> Simulation:
    """Draw genotypes and expression from a planted network.

    The keywords are those of a simulation's setting in config/README.md, such as `genes`, `noise` and `population`.
    The result holds the arguments of `fit`, and the true `edges`.
    """
    if odd := sorted(_OF_A_STUDY & setting.keys()):
        raise InputError(f"`{odd[0]}` is a key of the workflow's power study alone.", "Leave it out.")
    entry = {key: list(value) if isinstance(value, tuple) else value for key, value in setting.items()}
    given = {"seed": seed, "simulation": {"samples": [samples], "settings": {"simulate_study": entry}}}
    study, problems = resolve(given)["simulation"], Problems()
    problems.messages += map(str, simulation.problems(study))
    problems.raise_any()
    return Setting(**simulation.setting_of(study, "simulate_study")).draw(samples, seed, 1)
