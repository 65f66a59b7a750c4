import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import autosim
from autosim.pettingzoo import parallel_env

ID = "autosim/Drive-v0"
OWN_CAR = (255, 255, 255)
OTHER_VEHICLE = (0, 220, 255)
ROUTE = (60, 90, 200)
ROAD = (100, 100, 100)
LIGHTS = {"red": (255, 0, 0), "amber": (255, 200, 0), "green": (0, 255, 0)}


def follow_route(state):
    speed = min(state[5], 0.2, 0.5 * state[8])
    return np.array([2.2 * state[9], 10 * (speed - state[0])], np.float32).clip(-1, 1)


def where(image, colour):
    return np.argwhere((image == colour).all(axis=2))


def goal_of(env):
    return np.array(env.unwrapped.tree["ego.chassis.lane.destination"])


def place_of(env):
    return np.array([env.unwrapped.tree[f"ego.chassis.pose.{axis}"] for axis in "xy"])


@pytest.mark.parametrize("seed", range(4))
def test_following_the_state_leads_to_a_random_goal(town, seed):
    env = gymnasium.make(ID, world=town, goal="random", seconds=400)
    state, info = env.reset(seed=seed)
    goal = goal_of(env)
    assert 59 < np.linalg.norm(goal - place_of(env)) < 251
    while not info["ending"]:
        state, reward, terminated, _, info = env.step(follow_route(state))
    assert (info["ending"], terminated) == ("goal", True)
    assert 4 < np.linalg.norm(goal - place_of(env)) < 5
    assert 20 <= reward < 21


def test_a_goal_given_to_reset_holds_for_one_episode(town):
    env = gymnasium.make(ID, world=town, goal="random")
    goals = []
    for seed in (1, 2):
        env.reset(seed=seed)
        goals.append(goal_of(env))
    assert np.linalg.norm(goals[0] - goals[1]) > 1
    env.reset(seed=1, options={"goal": goals[1]})
    np.testing.assert_allclose(goal_of(env), goals[1], atol=0.01)
    env.reset(seed=1, options={"goal": None})
    assert goal_of(env).size == 0
    env.reset(seed=1)
    np.testing.assert_array_equal(goal_of(env), goals[0])


@pytest.mark.parametrize(
    ("world", "goal", "words"),
    [
        ("town", (9000, 0), "from any lane"),
        ("town", "home", "takes"),
        ("town", (0, float("nan")), "takes"),
        ("flat", "random", "no road"),
    ],
)
def test_a_goal_that_cannot_be_is_refused(world, goal, words):
    with pytest.raises(autosim.InputError, match=words):
        gymnasium.make(ID, world=world, goal=goal).reset()


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes_with_a_goal_and_the_view_from_above(town):
    options = {"observation": ("state", "birds_eye"), "birds_eye_size": (48, 64)}
    env = gymnasium.make(ID, world=town, traffic=3, goal="random", **options)
    assert env.observation_space["birds_eye"].shape == (64, 48, 3)
    check_env(env.unwrapped, skip_render_check=True)


def test_the_view_from_above_shows_each_car_where_it_is():
    env = parallel_env(
        "flat", observation="birds_eye", birds_eye_size=(200, 200), birds_eye_span=50
    )
    north = {"position": (0, 0), "yaw_deg": 90}
    east = {"position": (-10, 20), "yaw_deg": 0}
    image = env.reset(options={"car_0": north, "car_1": east})[0]["car_0"]
    # At 4 pixels to the metre, the other is 80 up and 40 to the left, and lies across the view.
    own, other = where(image, OWN_CAR), where(image, OTHER_VEHICLE)
    np.testing.assert_allclose(own.mean(axis=0), (149.5, 99.5), atol=2)
    np.testing.assert_allclose(other.mean(axis=0), (69.5, 59.5), atol=2)
    np.testing.assert_allclose(np.ptp(own, axis=0), np.ptp(other, axis=0)[::-1], atol=1)
    assert 16 <= np.ptp(own[:, 0]) <= 20


def test_the_view_from_above_shows_the_route_and_the_light_ahead(town):
    env = gymnasium.make(ID, world=town, observation=["state", "birds_eye"], seconds=600)
    seen, _ = env.reset(seed=3)
    assert len(where(seen["birds_eye"], ROAD)) > 200
    assert [60, 48] in where(seen["birds_eye"], ROUTE).tolist()
    tree = env.unwrapped.tree
    while tree["ego.chassis.lane.signal_distance"] > 4:
        seen, *_, info = env.step(follow_route(seen["state"]))
        assert not info["ending"]
    row = round(72 - 2 * (tree["ego.chassis.lane.signal_distance"] + 1.8))
    ahead = seen["birds_eye"][row - 2 : row + 3, 47:49]
    assert len(where(ahead, LIGHTS[tree["ego.chassis.lane.signal"]])) > 0
