import os
import pickle
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, result, run

import autosim


def test_a_run_has_the_hash_of_the_command(town):
    sim = autosim.Simulation(town, seed=3)
    sim.add_robot("ego", program="autopilot")
    sim.run(5)
    expected = result("run town --seed 3 --robot ego=sedan --program ego=autopilot --seconds 5")
    summary = sim.summary()
    assert (summary.hash, sim.tick, sim.time) == (expected["hash"], 100, 5.0)
    assert summary.distances["ego"] == pytest.approx(
        expected["robots"]["ego"]["distance"], abs=0.01
    )


def test_a_world_file_brings_its_robots_and_their_programs():
    Path("inputs.csv").write_text("time,chassis.drive.throttle\n0,0.4\n")
    Path("w.toml").write_text('[[robot]]\nname = "ego"\ntype = "van"\nprogram = "inputs.csv"\n')
    for world in [Path("w.toml"), pickle.loads(pickle.dumps(autosim.World("w.toml")))]:
        sim = autosim.Simulation(world)
        sim.run(2)
        assert sim.summary().hash == result("run w.toml --seconds 2")["hash"]


def test_values_are_read_set_and_listed_by_path():
    sim = autosim.Simulation("flat", values={"world.hour": 6})
    ego = sim.add_robot("ego", position=(10, 20), yaw=np.pi / 2, speed=5)
    ego["chassis.drive.throttle"] = np.float32(7)
    ego["chassis.lights.head"] = np.True_
    sim["ego.chassis.lane.destination"] = np.array([1, 2])
    assert (sim["ego.chassis.drive.throttle"], ego["chassis.lights.head"]) == (1.0, True)
    assert ego["chassis.motion"].position[:2] == pytest.approx([10, 20])
    assert ego["chassis.pose.vy"] == pytest.approx(5)
    assert (sim["world.hour"], ego["chassis.lane.signal"]) == (6, "none")
    assert (ego.list(), sim.list("ego.chassis.compass")) == (["chassis"], ["yaw", "heading_deg"])
    assert "chassis.gps" in ego and "chassis.sonar" not in ego
    sim.remove_robot("ego")
    assert "ego" not in sim.list()


def test_lidar_and_images_are_arrays_that_agree_with_the_geometry():
    sim = autosim.Simulation("flat")
    ego = sim.add_robot("ego", position=(0, 0))
    sim.add_robot("wall", "bus", position=(15, 0), yaw=np.pi / 2)
    ranges, elevations = ego["chassis.lidar.ranges"], ego["chassis.lidar.elevations"]
    assert (ranges.shape, ranges.dtype) == ((32, 512), np.float32)
    assert ranges[0, 0] == pytest.approx(1.65 / np.sin(-elevations[0]), rel=0.02)
    assert ego["chassis.lidar.class"].shape == (32, 512)
    assert ego["chassis.lidar.points"].shape == ((ranges < 100).sum(), 3)
    assert ego["chassis.scanner.ranges"].shape == (240,)
    color, depth = ego["chassis.front.color"], ego["chassis.front.depth"]
    assert (color.shape, color.dtype, depth.shape) == ((360, 640, 3), np.uint8, (360, 640))
    assert depth[150, 320] == pytest.approx(ego["chassis.scanner.ranges"].min() - 1, abs=0.3)
    seen = ego["chassis.front.instance"][150, 320]
    assert seen in ego["chassis.front.boxes"][:, 0] and seen in ego["chassis.radar.ids"]


def test_a_late_sensor_is_sampled_between_reads():
    late = '\n[[device]]\nkind = "clock"\nname = "late"\nlatency = 0.2\n'
    Path("car.toml").write_text((ROOT / "worlds/robots/sedan.toml").read_text() + late)
    sim = autosim.Simulation("flat")
    ego = sim.add_robot("ego", "car.toml")
    assert ego["chassis.late.time"] == 0
    sim.run(1)
    assert ego["chassis.late.time"] == pytest.approx(0.8)


def test_a_restored_run_goes_on_bit_for_bit(town):
    sim = autosim.Simulation(town, traffic=8)
    sim.add_robot("ego", program="autopilot")
    sim.run(2)
    snapshot = sim.snapshot()
    sim.save("run.save")
    sim.run(2)
    expected = sim.summary().hash
    assert len(snapshot) < Path("run.save").stat().st_size / 10
    for state in [snapshot, "run.save"]:
        sim.restore(state)
        assert sim.time == 2
        sim.run(2)
        assert sim.summary().hash == expected
    resumed = autosim.Simulation.resume("run.save")
    resumed.run(2)
    assert resumed.summary().hash == result("run --resume run.save --seconds 2")["hash"] == expected
    with pytest.raises(autosim.InputError, match="another world"):
        autosim.Simulation("flat").restore(snapshot)


def test_the_endless_road_grows_on_after_a_pickle_and_a_restore():
    sim = autosim.Simulation(pickle.loads(pickle.dumps(autosim.World("endless"))), seed=2)
    sim.add_robot("ego", program="autopilot")
    snapshot = sim.snapshot()
    sim.run(2)
    early = sim.summary()
    sim.run(98)
    line = "run endless --seed 2 --robot ego=sedan --program ego=autopilot --seconds 100"
    assert sim.summary().hash == result(line)["hash"] and abs(sim["ego.chassis.pose.x"]) > 1000
    sim.restore(snapshot)
    sim.run(2)
    assert sim.summary() == early


def test_a_recording_replays():
    with autosim.Simulation("flat") as sim:
        sim.record("run.mcap")
        sim.add_robot("ego")["chassis.drive.throttle"] = 0.5
        sim.run(1)
        expected = sim.summary().hash
    assert result("replay run.mcap --verify")["hash"] == expected
    with pytest.raises(autosim.Error, match="closed"):
        sim.step()


def test_a_planned_road_is_the_commands_and_can_be_driven():
    road = autosim.plan_road("hills", (200, 200), (700, 600), size=1000, seed=2, max_grade=0.12)
    run(
        "road plan hills --size 1000 --seed 2 --from 200,200 --to 700,600 --max-grade 0.12 --out a.csv"
    )
    road.save("b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert road.points[[0, -1], :2] == pytest.approx(np.array([[200, 200], [700, 600]]), abs=0.1)
    assert np.abs(np.diff(road.points[:-1, 2])).max() <= 0.12 + 1e-6
    road.world().export("road.world")
    sim = autosim.Simulation("road.world")
    sim.add_robot("ego", program="autopilot")
    sim.run(10)
    assert sim.summary().distances["ego"] > 30


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda _: autosim.World("twon"), autosim.InputError, "did you mean `town`"),
        (lambda _: autosim.Simulation("flat", trafic=1), autosim.InputError, "no option `trafic`"),
        (lambda _: autosim.Simulation("flat", traffic=-1), autosim.InputError, "cannot be -1"),
        (lambda _: autosim.Simulation("flat", hour=25), autosim.InputError, "from 0 to 24"),
        (lambda sim: sim["ego.chasis.gps.x"], autosim.PathError, "mean `ego.chassis.gps.x`"),
        (lambda sim: sim.__setitem__("world.time", 1), autosim.RefusedError, "only be read"),
        (lambda sim: sim.__setitem__("world.hour", np.nan), autosim.InputError, "finite"),
        (lambda sim: sim.__setitem__("world.hour", None), autosim.InputError, "not NoneType"),
        (lambda sim: sim.add_robot("ego"), autosim.InputError, "is taken"),
        (lambda sim: sim.add_robot("b", position=[1]), autosim.InputError, "a position is"),
        (lambda sim: sim.add_robot("b", program="none.py"), autosim.InputError, "no such file"),
        (lambda sim: sim.restore(b"junk"), autosim.InputError, "not a saved run"),
        (
            lambda _: autosim.plan_road("hills", (0, 0), (9, 9), grade=1),
            autosim.InputError,
            "grade",
        ),
        (
            lambda _: autosim.plan_road(
                "mountains", (100, 100), (700, 700), size=800, max_grade=0.005, max_earthwork=3
            ),
            autosim.NoRoadError,
            "grade",
        ),
    ],
)
def test_a_mistake_is_a_typed_exception_that_changes_nothing(call, error, words):
    sim = autosim.Simulation("flat")
    sim.add_robot("ego")
    before = sim.summary()
    with pytest.raises(error, match=words):
        call(sim)
    assert sim.summary() == before


def test_other_threads_run_during_a_step_and_ctrl_c_ends_it():
    sim = autosim.Simulation("flat")
    sim.add_robot("ego")
    stepping = threading.Event()

    def interrupt_once_it_steps():
        # Only a step that has let go of the interpreter can be found at work.
        while not stepping.is_set():
            time.sleep(0.05)
            try:
                sim.summary()
            except autosim.Error:
                stepping.set()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_it_steps, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        while True:
            try:
                sim.step(10**12)
            except autosim.Error:
                continue
    tick = sim.tick
    sim.step()
    assert sim.tick == tick + 1 > 1
