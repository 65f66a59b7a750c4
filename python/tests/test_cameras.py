"""A camera's rate, latency and noise, against a perfect camera in the same place."""

from pathlib import Path

import gymnasium
import numpy as np
import pytest
from conftest import ROOT, result, result_of

import autosim

CAMERAS = {
    "perfect": "",
    "slow": "rate = 5\nlatency = 0.1",
    "grainy": """noise = [
        { kind = "gaussian", range = 4, offset = 2 },
        { kind = "uniform", range = 0.3, values = ["depth"] },
    ]""",
    "holed": 'noise = [{ kind = "dropout", probability = 0.2, values = ["color", "depth"] }]',
    "poor": 'rate = 10\nlatency = 0.15\nnoise = [{ kind = "gaussian", range = 9 }]',
}
STEER_BY_SIGHT = """
def step(robot):
    robot["chassis.drive.throttle"] = 0.5
    robot["chassis.drive.steer"] = int(robot["chassis.poor.color"].sum()) % 1000 / 5000
"""


@pytest.fixture(autouse=True)
def robot_file(own_folder):
    shared = 'kind = "camera"\nwidth = 96\nheight = 64\nposition = [2.5, 0, 1.3]'
    tables = [f'[[device]]\n{shared}\nname = "{name}"\n{own}' for name, own in CAMERAS.items()]
    Path("car.toml").write_text(
        "\n".join([(ROOT / "worlds/robots/sedan.toml").read_text(), *tables])
    )


def film(sim, *values):
    ego = sim.add_robot("ego", "car.toml")
    ego["chassis.drive.throttle"] = 1
    frames = []
    for _ in range(20):
        frames.append([ego[f"chassis.{value}"] for value in values])
        sim.step()
    return [np.array(pictures, float) for pictures in zip(*frames, strict=True)]


@pytest.mark.parametrize("kind", ["color", "depth"])
def test_a_slow_camera_shows_the_latest_sample_that_has_arrived(town, kind):
    perfect, slow = film(autosim.Simulation(town, traffic=5), f"perfect.{kind}", f"slow.{kind}")
    assert len({picture.tobytes() for picture in perfect[::4]}) == 5
    # It samples at every fourth tick, and a sample takes two ticks to arrive.
    np.testing.assert_array_equal(slow, perfect[[max(tick - 2, 0) // 4 * 4 for tick in range(20)]])


def test_noise_has_its_stated_statistics_and_leaves_the_labels_true(town):
    values = ["perfect.color", "grainy.color", "holed.color"]
    values += [value.replace("color", kind) for kind in ("depth", "class") for value in values]
    color, grainy, holed, depth, rough, gaps, *classes = film(autosim.Simulation(town), *values)
    grain = (grainy - color)[(color > 20) & (color < 235)]
    assert (grain.mean(), grain.std()) == pytest.approx((2, 4), abs=0.05)
    assert (rough - depth)[depth > 0].std() == pytest.approx(0.3 / 3**0.5, rel=0.02)
    assert not rough[depth == 0].any()
    dropped = ~holed.any(axis=-1)
    assert dropped.mean() == pytest.approx(0.2, abs=0.01) and (dropped[0] != dropped[1]).any()
    np.testing.assert_array_equal(gaps, np.where(dropped, 0, depth))
    np.testing.assert_array_equal(holed[~dropped], color[~dropped])
    np.testing.assert_array_equal(classes[1:], [classes[0]] * 2)


def test_a_poor_camera_lists_and_logs_what_a_perfect_one_does():
    ego = autosim.Simulation("flat").add_robot("ego", "car.toml")
    assert ego.list("chassis.poor") == ego.list("chassis.perfect")
    result("run flat --robot ego=car.toml --seconds 1 --log ego.chassis.poor --log-file log.csv")
    header = Path("log.csv").read_text().splitlines()[0].split(",")
    logged = [name.removeprefix("ego.chassis.poor.") for name in header[1:]]
    assert logged == ["width", "height", "fx", "fy", "cx", "cy", "mount"]


def test_a_connected_client_sees_the_same(town, serve):
    serve("town --wait-for 1")
    with autosim.connect("url") as sim:
        np.testing.assert_equal(
            film(sim, "poor.color"), film(autosim.Simulation(town), "poor.color")
        )


def test_a_program_sees_the_same_over_quic_and_after_a_save(serve):
    Path("sight.py").write_text(STEER_BY_SIGHT)
    setup = "town --robot ego=car.toml"
    run = f"run {setup} --program ego=sight.py --timeout 100"
    whole = result(f"{run} --seconds 1")["hash"]
    result(f"{run} --seconds 0.55 --save half")
    assert result("run --resume half --seconds 0.45 --timeout 100")["hash"] == whole
    server = serve(f"{setup} --seconds 1 --wait-for 1")
    result("drive url --robot ego --program sight.py --headless")
    assert result_of(server)["hash"] == whole


def test_an_environment_observes_through_the_camera_as_it_is(town):
    options = {"observation": "camera", "camera": "chassis.poor", "camera_size": (96, 64)}
    env = gymnasium.make("autosim/Drive-v0", world=town, robot="car.toml", speed=9, **options)
    env.reset(seed=1)
    for _ in range(4):
        seen = env.step(np.zeros(2, np.float32))[0]
    np.testing.assert_array_equal(seen, env.unwrapped.tree["ego.chassis.poor.color"])
    assert (seen != env.unwrapped.tree["ego.chassis.perfect.color"]).mean() > 0.9
