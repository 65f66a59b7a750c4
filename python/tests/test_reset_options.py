import math

import gymnasium
import pytest

import autosim
from autosim.pettingzoo import parallel_env

ID = "autosim/Drive-v0"


def pose(tree, car="ego"):
    return [tree[f"{car}.chassis.pose.{name}"] for name in ("x", "y", "yaw")]


@pytest.mark.filterwarnings("error")
def test_options_shape_one_episode_and_not_the_next():
    env = gymnasium.make(ID, world="track").unwrapped
    usual, _ = env.reset(seed=1)
    options = {"position": (200, 1), "yaw_deg": 5, "speed": 12, "traffic": 3, "hour": 21}
    state, _ = env.reset(seed=1, options=options)
    assert pose(env.tree) == pytest.approx([200, 1, math.radians(5)], abs=0.01)
    assert state[0] * 40 == pytest.approx(12, abs=0.01)
    assert env.tree["world.hour"] == 21 and "traffic_2.chassis.pose.x" in env.tree
    assert (env.reset(seed=1)[0] == usual).all()


def test_an_unknown_option_warns_and_a_wrong_one_is_an_error():
    env = gymnasium.make(ID, world="track")
    with pytest.warns(UserWarning, match="no option `positon`.*did you mean `position`"):
        env.reset(options={"positon": (200, 0)})
    for wrong in ({"position": 3}, {"position": (1,)}, {"speed": math.nan}, {"yaw_deg": 9}):
        with pytest.raises(autosim.InputError):
            env.reset(options=wrong)


def test_many_worlds_take_options_for_those_that_are_reset():
    envs = gymnasium.make_vec(ID, 2, world="track")
    envs.reset(seed=1, options={"position": (100, 0)})
    envs.reset(options={"position": (300, 0), "reset_mask": [False, True]})
    assert [pose(envs.tree(it))[0] for it in (0, 1)] == pytest.approx([100, 300], abs=0.01)


def test_each_of_many_cars_takes_its_own_place():
    env = parallel_env("track", cars=2)
    env.reset(options={"car_0": {"position": (100, 0)}, "car_1": {"position": (150, 0)}})
    assert [pose(env.tree, it)[0] for it in env.agents] == pytest.approx([100, 150], abs=0.01)
    with pytest.raises(autosim.InputError, match="share"):
        env.reset(options={"position": (100, 0)})
