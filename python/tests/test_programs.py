import json
import shutil
import signal
from pathlib import Path

import pytest
from conftest import BINARY, ROOT, result, result_of, run, wait_until

import autosim

COUNTER = """
count = 0

def step(robot):
    global count
    count += 1
    print("printed")
    robot["chassis.drive.throttle"] = count / 100
    robot.publish("count", count)

def save():
    return str(count).encode()

def restore(state):
    global count
    count = int(state)
"""


def test_a_python_file_has_the_hash_of_its_rust_twin_wherever_it_runs(town, serve):
    shutil.copy(ROOT / "python/examples/lane_follower.py", "twin.py")
    shutil.copy(next(BINARY.parent.glob("examples/liblane_follower.[sd][oy]*")), "twin.so")
    setup = "town --robot ego=sedan --seconds 10"
    rust = result(f"run {setup} --program ego=twin.so --arg ego=speed=9")
    assert rust["robots"]["ego"]["distance"] > 40
    assert result(f"run {setup} --program ego=twin.py --arg ego=speed=9")["hash"] == rust["hash"]

    server = serve(f"{setup} --wait-for 1")
    driven = result("drive url --robot ego --program twin.py --arg speed=9 --headless")
    assert driven["hash"] == result_of(server)["hash"] == rust["hash"]

    for program in ["twin.py", "twin.so"]:
        with autosim.Simulation(town) as sim:
            sim.add_robot("ego", program=program, arguments=["speed=9"])
            sim.run(10)
            assert sim.summary().hash == rust["hash"]


def test_a_programs_state_is_saved_and_its_prints_stay_out_of_the_result():
    Path("counter.py").write_text(COUNTER)
    Path("random.py").write_text("raise SystemExit('this is not the standard library')")
    setup = "flat --robot ego=sedan --program ego=counter.py"
    first = run(f"run {setup} --seconds 1 --save half --json")
    assert "printed" in first.stderr and json.loads(first.stdout)["sim_seconds"] == 1
    whole = result(f"run {setup} --seconds 2")
    assert result("run --resume half --seconds 1")["hash"] == whole["hash"]
    assert not Path("__pycache__").exists()


def test_two_robots_of_one_client_share_no_globals_and_ctrl_c_leaves_in_order(serve, start):
    Path("counter.py").write_text(
        COUNTER.replace('print("printed")', "assert count == robot.tick + 1")
    )
    serve("flat --wait-for 1")
    line = "drive url --robot a=van b=van --program counter.py --headless --json"
    driver = start(BINARY, *line.split())
    with autosim.connect("url") as sim:
        wait_until(lambda: "b.program.count" in sim and sim["b.program.count"] > 3)
    driver.send_signal(signal.SIGINT)
    assert result_of(driver)["ticks_driven"] > 3


def test_a_program_added_later_acts_from_the_next_tick_and_its_failure_is_raised_once():
    Path("counter.py").write_text(COUNTER.replace('print("printed")', "1 / (4 - count)"))
    with autosim.Simulation("flat") as sim:
        sim.step(5)
        ego = sim.add_robot("ego", program="counter.py")
        sim.step(3)
        assert ego["program.count"] == 3
        with pytest.raises(
            autosim.ProgramError, match=r"tick 8: .*counter.py:7: ZeroDivisionError"
        ):
            sim.step(3)
        sim.step()


@pytest.mark.parametrize(
    "text, status, words",
    [
        ("def step(robot:\n", 2, "bad.py:1: SyntaxError"),
        ("def go(robot): pass\n", 2, "needs a function `step(robot)`"),
        ("def step(robot):\n    robot['chassis.gsp.x']\n", 3, "bad.py:2: there is no"),
        ("import os\ndef step(robot): os.abort()\n", 3, "crashed"),
        ("def step(robot):\n    while robot.tick: pass\n", 3, "time-out"),
    ],
)
def test_a_faulty_program_is_named_with_its_cause(text, status, words):
    Path("bad.py").write_text(text)
    timeout = "--timeout 3" if words == "time-out" else ""
    line = f"run flat --robot ego=sedan --program ego=bad.py --seconds 1 {timeout}"
    assert words in run(line, status).stderr


def test_a_robot_kept_past_its_step_is_refused():
    text = """
def step(robot):
    global kept
    kept = robot

def save():
    kept["chassis.gps.x"]
"""
    Path("keeper.py").write_text(text)
    line = "run flat --robot ego=sedan --program ego=keeper.py --seconds 0.1 --save out"
    assert "only during its program's own calls" in run(line, 3).stderr


def test_an_interpreter_without_the_package_is_named(monkeypatch):
    Path("fine.py").write_text("def step(robot): pass\n")
    monkeypatch.setenv("AUTOSIM_PYTHON", "no-such-python")
    errors = run("run flat --robot ego=sedan --program ego=fine.py", 2).stderr
    assert "`no-such-python` is no Python that has it" in errors


def test_scenarios_test_a_python_file_as_they_do_a_table():
    Path("brake.py").write_text("def step(robot):\n    robot['chassis.drive.brake'] = 0.5\n")
    Path("brake.csv").write_text("time,chassis.drive.brake\n0,0.5\n")
    robot = '[[robot]]\nname = "ego"\nspeed = "${speed}"\n'
    Path("s.toml").write_text(f'world = "flat"\nseconds = 2\n[sweep]\nspeed = [5, 20]\n{robot}')
    python, table = (result(f"test s.toml --program brake.{it}")["cases"] for it in ("py", "csv"))
    assert [it["hash"] for it in python] == [it["hash"] for it in table]
    assert python[0]["hash"] != python[1]["hash"]


def test_a_new_python_project_drives_as_it_stands():
    result("new mine --lang python")
    assert result("test mine")["driving_score"] == 100


def test_a_controller_class_needs_no_init():
    Path("bare.py").write_text("class Controller:\n  def step(self, robot): robot.log('stepped')")
    assert "stepped" in run("run flat --robot a=sedan --program a=bare.py --seconds 0.1").stderr


def test_watch_follows_imported_modules_and_outlives_a_syntax_error(start):
    Path("helper.py").write_text("WORD = 'first'")
    Path("main.py").write_text("from helper import WORD\ndef step(robot): robot.log(WORD)")
    line = "run flat --robot a=sedan --program a=main.py --watch --seconds 100 --json"
    running = start(BINARY, *line.split())

    def hears(phrase):
        return any(phrase in line for line in running.stderr)

    assert hears("a: first")
    Path("helper.py").write_text("WORD = = 1")
    assert hears("stays as it was: ./helper.py:1: SyntaxError") and hears("a: first")
    Path("main.py").write_text(Path("main.py").read_text() + "\n")
    assert hears("stays as it was")
    Path("helper.py").write_text("WORD = 'and second'")
    assert hears("a: and second")
    running.send_signal(signal.SIGINT)
    assert result_of(running)["lost"] == []


DIRECTOR = """
def step(robot):
    y = robot.argument("lane", float, 0.0)
    if robot.tick == 0:
        robot.spawn("van", "van", position=(50, y))
    elif robot.tick == 1:
        robot.place("van", (80, y), speed=3)
    elif robot.tick == 5:
        robot.remove("van")
    robot.draw_line([(0, 0, 0), (9, 0, 0)], frame="robot")
    robot.draw_points(robot["chassis.scanner.points"], color=(0, 255, 0), frame="robot")
    robot.draw_box((5, 0, 1), (4, 2, 2), 0.5)
    robot.draw_text((0, 0, 2), robot.tick)
"""


def test_a_program_spawns_places_removes_and_draws_and_hears_of_an_unread_argument():
    Path("director.py").write_text(DIRECTOR)
    with autosim.Simulation("flat") as sim:
        sim.add_robot("ego", program="director.py", arguments=["lane=20", "lame=1"])
        sim.step(2)
        assert sim["van.chassis.motion"].position[:2] == pytest.approx([80.15, 20], abs=0.01)
        sim.step(4)
        assert "van" not in sim
        warnings = [it for it in sim.messages() if "warning" in it]
        assert len(warnings) == 1 and "`lame=1`; did you mean `lane`?" in warnings[0]
