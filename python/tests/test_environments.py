import gc
import os
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import autosim
from autosim.pettingzoo import parallel_env

ID = "autosim/Drive-v0"


def keep_lane(state):
    return np.array([2.2 * state[9], 10 * (min(state[5], 0.15) - state[0])], np.float32).clip(-1, 1)


def episode(env, seed, policy):
    observation, _ = env.reset(seed=seed)
    steps = []
    while not steps or not (steps[-1][2] or steps[-1][3]):
        steps.append(env.step(policy(observation)))
        observation = steps[-1][0]
    return steps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("observation", ["state", "lidar", ("state", "camera")])
def test_gymnasiums_checker_passes(town, observation):
    env = gymnasium.make(ID, world=town, traffic=3, observation=observation, camera_size=(48, 36))
    check_env(env.unwrapped, skip_render_check=observation != "state")


def test_the_camera_and_the_lidar_are_the_cars_own(town):
    env = gymnasium.make(ID, world=town, observation=["lidar", "camera"], camera_size=(640, 360))
    seen, _ = env.reset(seed=1)
    tree = env.unwrapped.tree
    np.testing.assert_array_equal(seen["camera"], tree["ego.chassis.front.color"])
    np.testing.assert_allclose(50 * seen["lidar"], tree["ego.chassis.scanner.ranges"], rtol=1e-6)


def test_a_seed_gives_its_episode_after_any_number_of_resets(town):
    env = gymnasium.make(ID, world=town, traffic=10, seconds=5)
    first = episode(env, 7, keep_lane)
    assert not np.array_equal(episode(env, 8, keep_lane)[0][0], first[0][0])
    for _ in range(50):
        env.reset()
        env.step(env.action_space.sample())
    np.testing.assert_equal(episode(env, 7, keep_lane), first)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="it reads Linux's figure")
def test_memory_is_flat_over_ten_thousand_resets(town):
    env = gymnasium.make(ID, world=town, traffic=2)

    def resident_after(resets):
        for _ in range(resets):
            env.reset()
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    env.reset(seed=0)
    # By then the lanes' own facts, which are worked out when first needed, are all there.
    warm = resident_after(1000)
    assert resident_after(10_000) - warm < 1_000_000


def test_the_reward_is_the_metres_driven_in_the_lanes_centre(town):
    env = gymnasium.make(ID, world=town, seconds=20, decision_period=0.2)
    steps = episode(env, 1, keep_lane)
    _, _, terminated, truncated, info = steps[-1]
    assert (len(steps), terminated, truncated, info["ending"]) == (100, False, True, "time_up")
    odometer = env.unwrapped.tree["ego.chassis.speedometer.distance"]
    assert info["distance"] == pytest.approx(odometer, rel=0.03) and odometer > 60
    for state, reward, *_ in steps[:10]:
        speed, offset, heading_error = 40 * state[0], 2 * state[2], np.pi / 2 * state[3]
        expected = 0.2 * speed * np.cos(heading_error) * (1 - abs(offset) / 2)
        assert reward == pytest.approx(expected, abs=1e-5)


def test_leaving_the_lane_ends_an_episode_with_a_penalty(town):
    env = gymnasium.make(ID, world=town, max_offset=1)
    _, reward, terminated, _, info = episode(env, 1, lambda _: [0.5, 0.3])[-1]
    assert (reward, terminated, info["ending"]) == (-20, True, "off_lane")


def test_a_collision_with_a_world_files_robot_ends_an_episode():
    robot = '[[robot]]\nname = "{}"\ntype = "van"\nposition = [{}, 0]\n'
    Path("w.toml").write_text(robot.format("ego", 0) + robot.format("parked", 15))
    *_, (_, reward, terminated, _, info) = episode(
        gymnasium.make(ID, world="w.toml"), 0, lambda _: [0, 1]
    )
    assert (terminated, info["ending"]) == (True, "collision") and -20 < reward < -19
    assert 9 < info["distance"] < 11


@pytest.mark.parametrize(
    "options, words",
    [
        ({"observation": "radar"}, "`observation` takes"),
        ({"decision_period": 0.07}, "whole number of control periods"),
        ({"robot": "cone"}, "kind `drive`"),
        ({"observation": "lidar", "lidar": "chassis.radar"}, "is no lidar"),
        ({"observation": "camera", "camera": "chassis.rear"}, "no camera `chassis.rear`"),
        ({"trafic": 1}, "no option `trafic`"),
    ],
)
def test_a_wrong_option_is_refused_at_once(options, words):
    with pytest.raises(autosim.Error, match=words):
        gymnasium.make(ID, world="flat", **options)


@pytest.mark.parametrize("action", [[np.nan, 0], [0, 0, 0]])
def test_a_wrong_action_is_refused(action):
    with pytest.raises(autosim.InputError, match="an action"):
        gymnasium.make(ID, world="flat").unwrapped.step(action)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_vector_environment_equals_gymnasiums_own_of_single_ones(town, threads):
    options = {
        "world": town,
        "traffic": 2,
        "seconds": 3,
        "speed": 9,
        "observation": ["state", "lidar"],
    }
    native = gymnasium.make_vec(ID, 4, threads=threads, **options)
    single = gymnasium.make_vec(ID, 4, "sync", **options)
    assert type(native).__name__ == "DriveVectorEnv"
    assert native.observation_space == single.observation_space
    np.testing.assert_equal(native.reset(seed=5), single.reset(seed=5))
    native.action_space.seed(0)
    endings = set()
    for _ in range(80):
        actions = native.action_space.sample()
        stepped = native.step(actions)
        np.testing.assert_equal(stepped, single.step(actions))
        endings.update(stepped[4]["ending"])
    assert endings >= {"off_lane", "time_up"}
    mask = np.array([True, False, False, True])
    ours, theirs = (it.reset(options={"reset_mask": mask})[0] for it in (native, single))
    np.testing.assert_equal(ours, theirs)


@pytest.mark.filterwarnings("error")
def test_pettingzoos_checkers_pass(town):
    options = {"cars": 4, "traffic": 3, "speed": 9, "seconds": 6, "observation": ["state", "lidar"]}
    parallel_api_test(parallel_env(town, **options), num_cycles=100)
    parallel_seed_test(lambda: parallel_env(town, **options), num_cycles=20)


def test_a_car_that_is_out_leaves_and_the_others_drive_on(town):
    env = parallel_env(town, cars=2, seconds=10, max_offset=1)
    seen, _ = env.reset(seed=1)
    endings = {}
    while env.agents:
        seen, *_, infos = env.step({"car_0": [0.5, 0.3], "car_1": keep_lane(seen["car_1"])})
        endings |= {agent: info["ending"] for agent, info in infos.items()}
    assert endings == {"car_0": "off_lane", "car_1": "time_up"}
    assert "car_0" not in env.tree and "car_1" in env.tree
