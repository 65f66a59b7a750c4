//! The real window, on a virtual X server.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use autosim_client::Monitor;
use autosim_protocol::message::RunState;

use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

/// Far longer than anything takes, even on a loaded machine.
const TIME_LIMIT: Duration = Duration::from_secs(90);

/// A child process. Dropping it ends the process.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A virtual X server, with a sandbox.
struct Desktop {
    _server: Running,
    display: String,
    sandbox: Sandbox,
}

#[track_caller]
fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None => assert!(started.elapsed() < TIME_LIMIT, "timed out waiting until {what}"),
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

impl Desktop {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        let mut xvfb = Command::new("Xvfb");
        xvfb.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1280x720x24 -fbdir".split(' '))
            .arg(sandbox.path(""));
        let mut server = Running(
            xvfb.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed"),
        );
        let stdout = BufReader::new(server.0.stdout.take().unwrap());
        let (sender, first_line) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(stdout.lines().next()));
        let number = first_line.recv_timeout(TIME_LIMIT).expect("Xvfb starts").unwrap().unwrap();
        Self { _server: server, display: format!(":{}", number.trim()), sandbox }
    }

    fn start(&self, line: &str) -> Running {
        Running(
            self.sandbox
                .command(line)
                .env("DISPLAY", &self.display)
                .stdout(Stdio::null())
                .spawn()
                .unwrap(),
        )
    }

    /// Starts a command, and gives its window the keyboard once it shows a picture.
    fn open(&self, line: &str) -> Running {
        let viewer = self.start(line);
        eventually("the window showed the sky", || self.shows_sky().then_some(()));
        // A small window is quick to draw without a GPU.
        self.xdotool("search --name AutoSim windowsize 640 400 windowfocus --sync");
        viewer
    }

    fn xdotool(&self, line: &str) {
        let done = Command::new("xdotool")
            .args(line.split(' '))
            .env("DISPLAY", &self.display)
            .status_in_time();
        assert!(done.expect("xdotool is installed").success(), "xdotool {line}");
    }

    /// The text on the clipboard, if there is any.
    fn clipboard(&self) -> Option<String> {
        let mut xclip = Command::new("xclip");
        xclip.args(["-out", "-selection", "clipboard"]).env("DISPLAY", &self.display);
        let output = xclip.output_in_time().expect("xclip is installed");
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into())
    }

    /// Blue, green, red and a spare byte for each pixel.
    fn screen(&self) -> Vec<u8> {
        let mut dump = std::fs::read(self.sandbox.path("Xvfb_screen0")).unwrap();
        dump.split_off(dump.len() - 4 * 1280 * 720)
    }

    fn shows_sky(&self) -> bool {
        let is_sky = |pixel: &&[u8; 4]| pixel[0] > 180 && pixel[0] - 40 > pixel[2];
        self.screen().as_chunks().0.iter().filter(is_sky).count() > 5000
    }

    /// Waits until a fair part of the screen is no longer as it was `before`.
    fn see_change_from(&self, before: &[u8], what: &str) {
        let changed = || {
            self.screen().iter().zip(before).filter(|(now, then)| now.abs_diff(**then) > 4).count()
        };
        eventually(what, || (changed() > 5000).then_some(()));
    }

    /// A real-time server with a standing car, and an onlooker.
    fn serve(&self) -> (Running, Monitor) {
        let server = self.start("serve flat --robot ego=sedan --mode realtime --listen 127.0.0.1:0 --admin-url-file url");
        let url = eventually("the server listened", || {
            std::fs::read_to_string(self.sandbox.path("url")).ok()
        });
        (server, Monitor::connect(url.parse().unwrap(), None, || ()))
    }
}

/// The CPU time that a process has used, in clock ticks.
fn cpu_ticks(process: &Running) -> u64 {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", process.0.id())).unwrap();
    let fields = stat.rsplit(") ").next().unwrap().split(' ');
    fields.skip(11).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

#[test]
fn keys_drive_the_car_and_the_window_outlives_a_pause_a_resize_and_its_server() {
    let desktop = Desktop::new();
    let (server, mut spectator) = desktop.serve();
    let mut viewer = desktop.open("view url --quality fast");
    let mut car = || spectator.frame().actors.first().map(|car| car.parts[0]);
    let start = eventually("the car was seen", &mut car).pose;

    desktop.xdotool("keydown Up");
    eventually("the car drove on", || car().filter(|it| start.to_local(it.pose.position).x > 5.0));
    desktop.see_change_from(&desktop.screen(), "the picture moved");
    desktop.xdotool("keydown Left");
    eventually("the car turned left", || {
        car().filter(|it| start.to_local(it.pose.position).y > 2.0)
    });
    desktop.xdotool("keyup Left keyup Up key t key l key o key c key p");
    eventually("the run paused", || spectator.status().filter(|it| it.state == RunState::Paused));

    eventually("the paused window stopped drawing", || {
        let before = cpu_ticks(&viewer);
        std::thread::sleep(Duration::from_secs(1));
        (cpu_ticks(&viewer) <= before + 1).then_some(())
    });
    let before = desktop.screen();
    desktop.xdotool("search --name AutoSim windowsize 900 620");
    desktop.see_change_from(&before, "the window grew");

    desktop.sandbox.run("ctl url stop").succeeds();
    drop(server);
    let before = desktop.screen();
    desktop.xdotool("key 4");
    desktop.see_change_from(&before, "the view changed with no server");
    assert!(viewer.0.try_wait().unwrap().is_none());
}

#[test]
fn a_recording_can_be_scrubbed() {
    let desktop = Desktop::new();
    desktop
        .sandbox
        .json("run town --robot ego=sedan --program ego=autopilot --seconds 8 --record run.mcap");
    let _viewer = desktop.open("view run.mcap --quality fast");
    let start = eventually("the picture stood still", || {
        let before = desktop.screen();
        std::thread::sleep(Duration::from_secs(1));
        (desktop.screen() == before).then_some(before)
    });
    desktop.xdotool("key End");
    desktop.see_change_from(&start, "the end was shown");
}

#[test]
fn the_demo_opens_a_window_and_closes_it_when_its_time_is_up() {
    let desktop = Desktop::new();
    let mut demo = desktop.start("demo --seconds 3");
    let has_window = || {
        let mut search = Command::new("xdotool");
        search
            .args(["search", "--name", "AutoSim"])
            .env("DISPLAY", &desktop.display)
            .output_in_time()
            .unwrap()
            .status
            .success()
    };
    eventually("the window opened", || has_window().then_some(()));
    assert!(eventually("the demo ended", || demo.0.try_wait().unwrap()).success());
    assert!(!desktop.sandbox.path("out").exists());
}

#[test]
fn with_no_display_or_a_bad_source_view_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.mcap", b"\x89MCAP0\r\n");
    sandbox.run("view flat").fails(2, &["no display", "autosim render"]);
    sandbox.run("view cut.mcap").fails(2, &["cut.mcap"]);
    sandbox.run("view twon").fails(2, &["town"]);
}

#[test]
fn a_click_copies_the_place_and_the_lane_under_the_pointer() {
    let desktop = Desktop::new();
    desktop.sandbox.write("map.osm", crate::maps::block(48.0, 15.0, ""));
    // The car faces east in the south lane of the block's southern street, which is 111.2 m south.
    let robot = "[[robot]]\nname = 'ego'\ntype = 'sedan'\nposition = [-100.0, -112.6]\nyaw_deg = 0";
    let origin = "origin = [48.001, 15.003]";
    desktop.sandbox.write("w.toml", format!("[map]\nosm = 'map.osm'\n{origin}\n{robot}"));
    desktop.sandbox.json("run w.toml --seconds 1 --record run.mcap");
    let _viewer = desktop.open("view run.mcap --quality fast");
    // Seen from the top, the car is in the middle of the window, and east is to the right.
    let before = desktop.screen();
    desktop.xdotool("key 4");
    desktop.see_change_from(&before, "the view was from the top");
    desktop.xdotool("search --name AutoSim mousemove --window %1 420 211");
    let copied = eventually("a lane was copied", || {
        desktop.xdotool("click 1");
        desktop.clipboard().filter(|text| text.contains("lane"))
    });
    let words = copied.split([' ', ',', '[', ']']);
    let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
    let [x, y, _, lane, s, offset] = numbers[..] else { panic!("{copied}") };
    assert!(copied.starts_with("position = [") && x > -95.0, "{copied}");

    desktop.sandbox.json("world build w.toml --out w.world");
    let bytes = std::fs::read(desktop.sandbox.path("w.world")).unwrap();
    let world = autosim_world::World::from_bytes(&bytes).unwrap();
    let point = world.graph().lanes[lane as usize].point_beside(s, offset);
    assert!(point.truncate().distance(glam::DVec2::new(x, y)) < 0.2, "{copied}");
}
