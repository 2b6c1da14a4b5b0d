"""`jes run`, stopped and continued."""

import os
import random
import signal
import time

import pytest
from workbench import finish, wait_until

pytestmark = pytest.mark.xdist_group("resume")


def test_a_run_killed_at_any_moment_ends_with_the_numbers_of_an_undisturbed_one(bench, undisturbed):
    run = ("problem=steady", "acquisition=jes_lb", "budget=20")
    chance = random.Random(0)
    for calls in (0, 5, 8):
        bench.hold_after(calls + 4)  # the kill may land anywhere before that, but not at the end
        goal = len(bench.calls) + calls
        process = bench.start("run", *run)
        wait_until(lambda goal=goal: len(bench.calls) > goal, pause=0.001)
        time.sleep(chance.uniform(0, 0.05))
        process.kill()
        finish(process, -signal.SIGKILL)
        assert bench.counts() == {"interrupted": 1}
    bench.release()
    bench.jes("run", *run)
    assert bench.numbers() == undisturbed(*run).numbers()
    assert bench.table().iteration.tolist() == list(range(21))


@pytest.mark.parametrize(("q", "spent"), [(1, list(range(13))), (4, [0, 4, 8, 12])])
def test_a_larger_budget_continues_a_run_and_a_smaller_one_removes_nothing(
    bench, undisturbed, q, spent
):
    run = ("problem=steady", "acquisition=jes_lb", f"q={q}")
    bench.jes("run", *run, "budget=6")
    assert bench.table().spent.max() == 6
    (before,) = bench.journals().values()
    bench.jes("run", *run, "budget=12")
    assert bench.numbers() == undisturbed(*run, "budget=12").numbers()
    assert bench.table().spent.tolist() == spent
    (after,), calls = bench.journals().values(), bench.calls
    assert after.startswith(before)
    bench.jes("run", *run, "budget=2")
    assert (list(bench.journals().values()), bench.calls) == ([after], calls)


def test_a_second_process_on_a_run_is_turned_away(bench):
    run = ("run", "problem=steady", "acquisition=sobol", "budget=3")
    bench.hold_after(3)
    first = bench.start(*run)
    bench.held()
    refusal = bench.jes(*run, code=2)
    assert "another process is already running" in refusal
    assert "Traceback" not in refusal
    assert bench.counts() == {"running": 1}
    bench.release()
    finish(first)
    assert set(bench.calls) == {str(first.pid)}
    assert bench.counts() == {"done": 1}


def test_ctrl_c_interrupts_a_run_and_does_not_fail_it(bench):
    bench.hold_after(4)
    process = bench.start("run", "problem=steady", "acquisition=sobol", "budget=9")
    bench.held()
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in finish(process, 130)
    assert bench.counts() == {"interrupted": 1}
    assert len(bench.table()) == 2
