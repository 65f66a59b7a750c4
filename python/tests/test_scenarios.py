"""Scenarios in a simulation and in an environment."""

import pickle
import shutil
from pathlib import Path

import gymnasium
import pytest
from conftest import ROOT, result

import autosim

CRUISE = """
world = "track"
seconds = 6
[sweep]
goal = [130, 150]
[[robot]]
name = "car"
lane = [100, 0]
speed = 10
goal = ["${goal}", 0]
[[actor]]
name = "lead"
lane = [300, 0]
[[event]]
when = { time = 1 }
actor = "lead"
speed = 4
[[expect]]
max_braking = 3
"""


def finished(simulation):
    while not simulation.verdict().ended:
        simulation.step()
    return simulation.verdict()


def test_a_simulation_gives_the_hash_and_the_verdict_of_test():
    (case,) = result("test ncap/braking_car --case braking=6,gap=12")["cases"]
    simulation = autosim.Simulation("ncap/braking_car", case="braking=6,gap=12")
    verdict = finished(simulation)
    assert (verdict.name, verdict.passed) == ("ncap::braking_car[braking=6,gap=12]", True)
    assert simulation.summary().hash == case["hash"]
    assert autosim.Simulation("flat").verdict() is None


def test_a_script_drives_the_robot_and_a_snapshot_takes_the_scenario_back():
    Path("cruise.toml").write_text(CRUISE)
    world = pickle.loads(pickle.dumps(autosim.World("cruise.toml", case="goal=150")))
    simulation = autosim.Simulation(world)
    simulation["car.chassis.drive.target_speed"] = 10
    simulation.run(0.5)
    before = simulation.snapshot()
    simulation["car.chassis.drive.brake"] = 1
    assert [it["kind"] for it in finished(simulation).failures] == ["max_braking", "goal"]
    simulation.restore(before)
    assert finished(simulation).driving_score == 100
    assert simulation["lead.chassis.motion"].speed == pytest.approx(4, abs=0.2)
    with pytest.raises(autosim.RefusedError, match="holds no scenario"):
        simulation.save("run.save")


def test_an_environment_draws_its_cases_and_ends_at_the_goal_or_a_failure():
    Path("cruise.toml").write_text(CRUISE)
    env = gymnasium.make("autosim/Drive-v0", world="cruise.toml")

    def episode(seed, pedal):
        env.reset(seed=seed)
        while not (info := env.step([0, pedal])[4])["ending"]:
            pass
        return info["ending"], round(info["distance"] / 5) * 5

    assert {episode(seed, 0.05) for seed in range(8)} == {("goal", 25), ("goal", 45)}
    assert episode(0, -1)[0] == "failed"


def test_an_openscenario_case_has_the_commands_hash_though_its_files_are_gone():
    shutil.copytree(ROOT / "scenario/openscenario/tests/openscenario", "suite")
    expected = result("run suite/speeds.xosc --permutation 7")["hash"]
    sent = pickle.dumps(autosim.World("suite/speeds.xosc", case="#7"))
    shutil.rmtree("suite")
    simulation = autosim.Simulation(pickle.loads(sent))
    assert finished(simulation).name == "suite::speeds#7[speed=15,gap=30.2]"
    assert simulation.summary().hash == expected
