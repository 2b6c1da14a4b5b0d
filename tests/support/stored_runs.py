"""Made-up runs, written through the real store.

`store_run` stores random numbers, for tests of the store and of sweeps. `store_scores` stores the
scores that it is given, for tests of the analysis.
"""

from dataclasses import replace

import numpy as np

from jes.blackbox.problem import Problem
from jes.blackbox.schema import canonical
from jes.config.repository import ConfigRepository
from jes.metrics.names import SCORES
from jes.run.identity import changed_keys
from jes.run.record import STAGES, TIMES, Iteration
from jes.run.spec import RunConfig, RunSpec
from jes.space.outputs import Outputs
from jes.space.space import Space
from jes.store.writer import open_run
from jes.targets import PRESENTATION_KEYS

PROBLEM = Problem(
    function=lambda x: x[:, :2],
    space=Space.box([[0, 1], [10, 50], [-1, 1]]),
    outputs=Outputs.numbered([-1, 1], 0),
    noise_std=np.array([0.1, 0.2]),
    costs=np.ones(2),
    reference_point=np.array([-3.0, 0.0]),
    max_hv=4.0,
)
_REPOSITORY = ConfigRepository()
_OBJECTIVES = {"penicillin": 3, "marine": 4}


def made_up_spec(seed=0, budget=3, problem="beam", acquisition="jes_lb", q=1):
    values = {"problem": {"name": problem}, "acquisition": {"name": acquisition}, "q": q}
    return RunSpec(RunConfig(values, {"problem": "Beam", "acquisition": "JES-LB"}), seed, budget)


def made_up_iteration(index, seed=0, points=None, spent=None, recommended=5, fallbacks=()):
    random = np.random.default_rng([seed, index])
    points = points or (1 if index else 4)
    return Iteration(
        index=index,
        spent=float(index if spent is None else spent),
        inputs=random.random((points, 3)),
        observed=random.normal(size=(points, 2)),
        true=random.normal(size=(points, 2)),
        recommended_inputs=random.random((recommended, 3)),
        recommended_values=random.normal(size=(recommended, 2)),
        scores={name: np.nan if "regret" in name else random.random() for name in SCORES},
        seconds={name: random.random() for name in TIMES},
        fallbacks=fallbacks,
    )


def store_run(output, spec, upto=None, error=None, made_by=None):
    """Take a made-up run to iteration `upto` (by default its budget). Returns its folder."""
    last = spec.budget if upto is None else upto
    iterations = [made_up_iteration(index, spec.seed) for index in range(last + 1)]
    return _store(output, spec, PROBLEM, iterations, error, made_by)


def run_config(problem="beam", acquisition="jes_lb", label=None, **changes):
    """The shipped defaults with `changes`, in which two underscores stand for a dot."""
    values = _REPOSITORY.defaults
    values = {
        key: values[key]
        for key in ("q", "initial", "epsilon", "decoupled", "working_reference", "recommendation")
    }
    labels = {}
    for group, name in {"problem": problem, "acquisition": acquisition, "solver": "nsga2"}.items():
        own = dict(_REPOSITORY.load(group, name)) if name in _REPOSITORY.names(group) else {}
        labels[group] = label if label and group == "acquisition" else own.get("label", name)
        values[group] = {k: v for k, v in own.items() if k not in PRESENTATION_KEYS} | {
            "name": name
        }
    values["problem"].setdefault("function", "beam.evaluate")
    for key, value in changes.items():
        group, _, inner = key.partition("__")
        values[group] = values[group] | {inner: value} if inner else value
    values["problem"] = canonical(values["problem"])
    return RunConfig(values, labels, changed=changed_keys(values, _REPOSITORY.defaults, _shipped))


def _shipped(group, name):
    settings = _REPOSITORY.shipped(group, name)
    return canonical(settings) if settings and group == "problem" else settings


def store_scores(output, config, seed, scores, spent=None, budget=None, **options):
    """Store a run whose `scores` have a value for each iteration.

    `scores` is one list for all the discrepancies, or a mapping from columns to lists. `spent` is
    the budget used by each iteration. The options are:

        error        the run then fails with this message
        seconds      the acquisition's wall time in each step
        cpu_seconds  its CPU time, or a list with one for each step; by default unknown
        fallbacks    their number in each step
        objectives   their number
        front        the true values of each recommendation
        reference    the problem's reference point
        model_r2     the model's R² in every iteration
    """
    if not isinstance(scores, dict):
        scores = {name: scores for name in SCORES if "discrepancy" in name}
    length = len(next(iter(scores.values())))
    spent = np.arange(length) * config.values["q"] if spent is None else spent
    outputs = options.get("objectives", _OBJECTIVES.get(config.problem, 2))
    problem = replace(
        PROBLEM,
        space=Space.box([[0, 1]]),
        outputs=Outputs.numbered(-np.ones(outputs), 0),
        noise_std=np.zeros(outputs),
        costs=np.ones(outputs),
        reference_point=options.get("reference", np.full(outputs, -11.0)),
        max_hv=None,
    )
    front = options.get("front", -np.random.default_rng(seed).random((3, outputs)))
    wall = [0.0, *np.broadcast_to(options.get("seconds", 0.1), length - 1)]
    cpu = [0.0, *np.broadcast_to(options.get("cpu_seconds", np.nan), length - 1)]
    iterations = [
        replace(
            made_up_iteration(index, seed, spent=spent[index]),
            inputs=np.zeros((1, 1)),
            observed=np.zeros((1, outputs)),
            true=np.zeros((1, outputs)),
            recommended_inputs=np.zeros((len(front), 1)),
            recommended_values=front,
            scores={name: scores[name][index] if name in scores else np.nan for name in SCORES},
            seconds=_seconds(wall[index], cpu[index]),
            fallbacks=("a random point",) * (options.get("fallbacks", 0) if index else 0),
            model_r2=options.get("model_r2", np.nan),
        )
        for index in range(length)
    ]
    spec = RunSpec(config, seed, budget or int(spent[-1]))
    _store(output, spec, problem, iterations, options.get("error"))


def falling_discrepancy(seed, rate=0.3, steps=4):
    """A noisy discrepancy whose logarithm falls by about `rate` in each step."""
    noise = np.random.default_rng([seed, int(1000 * rate)]).normal(0, 0.1, steps + 1)
    return np.exp(noise - rate * np.arange(steps + 1))


def _seconds(acquisition, acquisition_cpu):
    """An iteration's times, of which each stage takes a fifth of the acquisition's."""
    known = {"fit": 0.01, "acquisition": acquisition, "recommend": 0.02}
    known |= {"acquisition_cpu": acquisition_cpu, "cpu": 0.03 + acquisition_cpu}
    return dict.fromkeys(TIMES, np.nan) | known | dict.fromkeys(STAGES, acquisition / 5)


def _store(output, spec, problem, iterations, error, made_by=None):
    """Append those of `iterations` that the run does not have yet. Returns its folder."""
    with open_run(spec, output) as run:
        run.begin(problem)
        for iteration in iterations[len(run.history) :]:
            run.append(iteration, made_by)
        if error:
            run.fail(error)
    return run.folder
