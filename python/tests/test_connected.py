import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import result_of

import autosim


def drive(sim):
    """Two cars, one of which follows the other by its sensors. Gives all that was seen."""
    ego, other = sim.add_robot("ego"), sim.add_robot("other", "van")
    seen = []
    for _ in range(30):
        other["chassis.drive.throttle"] = 0.3
        ego["chassis.drive.target_speed"] = other["chassis.speedometer.speed"]
        ego["chassis.drive.steer"] = 0.01 * ego["chassis.scanner.ranges"].min()
        seen.append((sim.time, ego["chassis.drive.steer"], ego["chassis.gps.x"]))
        sim.step()
    return seen, ego["chassis.chase.class"], sim.summary()


def test_the_same_code_sees_the_same_in_process_and_on_a_server(serve):
    server = serve("flat --wait-for 1 --seconds 2")
    with autosim.connect("url") as sim:
        np.testing.assert_equal(drive(sim), drive(autosim.Simulation("flat")))
        with pytest.raises(autosim.RunEnded):
            sim.run(10)
        assert sim.summary().hash == result_of(server)["hash"]


@pytest.mark.parametrize("drives", [False, True])
def test_an_admin_steps_saves_and_restores(serve, drives):
    serve(
        "flat --robot ego=sedan --paused" if not drives else "flat --robot ego=sedan --wait-for 1"
    )
    with autosim.connect(Path("admin").read_text().strip()) as sim:
        if drives:
            sim.claim("ego")
        sim["ego.chassis.drive.throttle"] = 0.5
        sim.step(5)
        snapshot, tick = sim.snapshot(), sim.tick
        sim.step(5)
        expected = sim["ego.chassis.pose.x"]
        sim.restore(snapshot)
        assert sim.tick == tick == 5
        sim.step(5)
        assert sim["ego.chassis.pose.x"] == expected > 0


def test_a_driver_is_refused_what_is_not_its_own(serve):
    serve("flat --robot ego=sedan")
    with autosim.connect("url", name="first") as first, autosim.connect("url") as second:
        first.claim("ego")
        second.add_robot("own")
        for call, words in [
            (lambda: second.__setitem__("ego.chassis.drive.brake", 1), "has claimed"),
            (lambda: second.place("ego", (1, 90)), "claimed or spawned"),
            (lambda: second.add_robot("far", program="autopilot"), "takes no programs"),
            (second.snapshot, "admin's URL"),
        ]:
            with pytest.raises(autosim.RefusedError, match=words):
                call()
        assert second["ego.chassis.drive.brake"] == 0


def test_ctrl_c_ends_a_wait_for_another_client_and_the_run_goes_on(serve):
    server = serve("flat --robot a=sedan --robot b=sedan --wait-for 1")
    with autosim.connect("url") as first, autosim.connect("url") as second:
        first.claim("a")
        second.claim("b")
        assert second.tick == 0
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            first.step()
        second.step()
        assert first.tick == second.tick == 1
        server.terminate()
        with pytest.raises(autosim.RunEnded):
            first.step(2)
    with pytest.raises(autosim.ConnectionLostError, match="cannot connect"):
        autosim.connect("url", timeout=0.2)


def edit(sim):
    """Spawns, places and removes while it drives. Gives all that was seen."""
    ego = sim.add_robot("ego", position=(0, 0), speed=5)
    sim.spawn("van", "van", position=(50, 0), yaw=1.0)
    seen = [ego["chassis.motion"].speed, sim["van.chassis.motion"].position]
    with pytest.raises(autosim.InputError, match="inside `van`"):
        sim.place("ego", (50, 0))
    sim.step(5)
    sim.place("ego", (200, 30), speed=10)
    seen.append(ego["chassis.motion"].position)
    sim.remove("van")
    sim.step(20)
    assert ego["chassis.motion"].position[:2] == pytest.approx([210, 30], abs=0.3)
    return seen, sim.list(), sim.summary()


def test_edits_are_the_same_in_process_and_on_a_server_where_only_its_own_are_allowed(serve):
    serve("flat --wait-for 1")
    with autosim.connect("url") as sim, autosim.connect("url") as other:
        np.testing.assert_equal(edit(sim), edit(autosim.Simulation("flat")))
        with pytest.raises(autosim.RefusedError, match="claimed or spawned `ego`"):
            other.remove("ego")
