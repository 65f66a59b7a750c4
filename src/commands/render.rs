//! `autosim render`: an image of a world, or a sequence of them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use autosim_files::{AtomicFile, FileError, did_you_mean, write_atomically};
use autosim_protocol::tree::{Role, TreeSchema};
use autosim_render::{Camera, LabelBox, Overlay, Quality, Renderer};
use autosim_runtime::{Outcome, Session};
use autosim_world::{ActorState, CameraMount, Frame, World};
use glam::DVec3;
use serde_json::json;

use crate::args::{self, SetupArgs, WorldArgs};
use crate::failure::{Failure, Result};
use crate::interrupt::on_interrupt;
use crate::launch::session_options;
use crate::output::{Output, note};
use crate::report::{Report, verdict};
use crate::source_watcher::POLL_INTERVAL;
use crate::stepper::{CaseArg, RunSpec};

const SIZE: [u32; 2] = [1280, 720];
const MAX_FRAMES: i64 = 1_000_000;
/// Times this near to each other are the same, in seconds.
const SAME_TIME: f64 = 1e-6;

/// The arguments of `autosim render`.
#[derive(clap::Args)]
#[command(
    after_help = "With no --camera or --from, it chases the first robot, or looks from the air."
)]
#[command(mut_arg("world", |it| it.help(args::WORLD_OR_SCENARIO)))]
pub struct Args {
    #[command(flatten)]
    world: WorldArgs,
    /// The picture to write; a sequence goes to FILE-0000.png and on
    #[arg(long, value_name = "FILE.png")]
    out: PathBuf,
    /// In pixels [default: the camera's own, or 1280x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// What each pixel tells
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    kind: Kind,
    /// A robot's own camera, such as ego.chassis.front
    #[arg(long, value_name = "ROBOT.PART.DEVICE", conflicts_with_all = ["from", "to"])]
    camera: Option<String>,
    /// Where the camera is, in the world frame
    #[arg(long, value_name = "X,Y,Z", value_parser = args::numbers::<3>, requires = "to")]
    from: Option<[f64; 3]>,
    /// What it looks at
    #[arg(long, value_name = "X,Y,Z", value_parser = args::numbers::<3>, requires = "from")]
    to: Option<[f64; 3]>,
    /// The field of view, from left to right [default: the camera's own, or 70]
    #[arg(long, value_name = "DEGREES", value_parser = args::positive)]
    fov_deg: Option<f64>,
    /// fast, balanced or high
    #[arg(long, default_value = "high")]
    quality: Quality,
    /// Write a sequence of this many pictures, from --seconds on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_FRAMES))]
    frames: Option<u32>,
    /// Simulated seconds between them [default: one control tick]
    #[arg(long, value_name = "S", value_parser = args::seconds, requires = "frames")]
    interval: Option<f64>,
    /// Draw again whenever the world's or the scenario's file, or a program, changes; until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    case: CaseArg,
    #[command(flatten)]
    setup: SetupArgs,
}

/// What an image's pixels hold.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Its colour
    #[default]
    #[value(alias = "colour")]
    Color,
    /// 16-bit grey, in centimetres along the view axis
    Depth,
    /// Its class, as its index in a palette
    Labels,
    /// 16-bit grey: the id of its robot or pedestrian
    Instances,
}

/// Runs `autosim render`.
pub fn run(args: Args, output: &Output) -> Result {
    args.check()?;
    let mut renderer = Renderer::new(Some(args.quality))?;
    let spec = RunSpec {
        world: args.world.clone(),
        setup: args.setup.clone(),
        case: args.case.clone(),
        remote: Vec::new(),
    };
    let watcher = args.watch.then(|| spec.watcher()).transpose()?;
    let (mut report, mut outcome) = render(&args, &spec, &mut renderer)?;
    if let Some(mut watcher) = watcher {
        let (interrupt, interrupted) = mpsc::channel();
        on_interrupt(move || _ = interrupt.send(()));
        note(&report.text);
        while interrupted.recv_timeout(POLL_INTERVAL) != Ok(()) {
            match watcher.has_changed().then(|| render(&args, &spec, &mut renderer)) {
                Some(Ok(latest)) => {
                    (report, outcome) = latest;
                    note(&report.text);
                }
                Some(Err(failure)) => note(format_args!("error: {}", failure.message)),
                None => {}
            }
        }
    }
    report.print(output);
    verdict(&outcome)
}

/// Simulates, and writes each image as it is due.
fn render(args: &Args, spec: &RunSpec, renderer: &mut Renderer) -> Result<(Report, Outcome)> {
    let (start, mut stepper) = spec.start()?;
    let mut session = Session::new(start, session_options(None))?;
    stepper.outlasts_case = true;
    stepper.begin(&mut session);
    let world = session.sim().world().clone();
    // A wrong camera must not show only after a long run.
    args.camera(&world, &session.frame(), session.sim().schema())?;
    args.warn_if_underground(&world);

    let mut images = Vec::new();
    for index in 0..args.frames.unwrap_or(1) {
        let interval = args.interval.unwrap_or(0.0).max(session.sim().config().control_period);
        let due = args.setup.seconds.unwrap_or(0.0) + f64::from(index) * interval;
        while session.sim().time() < due - SAME_TIME && stepper.step(&mut session)?.is_none() {}
        let world = session.sim().world().clone();
        let frame = session.frame();
        let file = args.file(index);
        let camera = args.camera(&world, &frame, session.sim().schema())?;
        let mut overlay = Overlay::default();
        // A robot's own camera shows what its program would see.
        if args.camera.is_none() {
            overlay.add_drawing(&session.server().drawings());
        }
        let (png, boxes) = draw(renderer, args.kind, &world, &frame, &camera, &overlay)?;
        write_atomically(&file, &png)?;
        images.push(describe(&file, &frame, &camera, boxes));
    }
    let text = match args.frames {
        Some(count @ 2..) => {
            format!("wrote {} to {}", args.file(0).display(), args.file(count - 1).display())
        }
        _ => format!("wrote {}", args.file(0).display()),
    };
    let data = json!({ "pictures": images, "attribution": world.info().attribution });
    Ok((Report { data, text }, session.finish()?))
}

impl Args {
    fn check(&self) -> Result {
        if !self.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(
                FileError::new(&self.out, "a picture is a PNG: end its name with .png").into()
            );
        }
        if self.from.is_some() && self.from == self.to {
            return Err(Failure::bad_input("--from and --to are the same point; move one of them"));
        }
        AtomicFile::create(&self.file(0))?;
        Ok(())
    }

    fn file(&self, index: u32) -> PathBuf {
        let Some(count) = self.frames else { return self.out.clone() };
        let digits = (count - 1).to_string().len().max(4);
        let mut name = self.out.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{index:0digits$}.png"));
        self.out.with_file_name(name)
    }

    fn camera(&self, world: &World, frame: &Frame, schema: &TreeSchema) -> Result<Camera> {
        let is_robot = |actor: &&ActorState| name_of(actor, schema, Some(Role::Robot)).is_some();
        let has_wheels =
            |actor: &&ActorState| actor.appearance.parts.iter().any(|part| !part.wheels.is_empty());
        let robots = || frame.actors.iter().filter(is_robot);
        let camera = match (&self.camera, self.from.zip(self.to)) {
            (Some(path), _) => mounted(path, frame, schema)?,
            (None, Some((from, to))) => Camera::looking(from.into(), to.into(), SIZE),
            (None, None) => match robots().find(has_wheels).or_else(|| robots().next()) {
                Some(robot) => Camera::chasing(world, robot, SIZE),
                None => Camera::surveying(world, SIZE),
            },
        };
        let field_of_view = self.fov_deg.map_or(camera.field_of_view, f64::to_radians);
        Ok(Camera { size: self.size.unwrap_or(camera.size), field_of_view, ..camera })
    }

    fn warn_if_underground(&self, world: &World) {
        if let Some(from) = self.from.map(DVec3::from)
            && world.probe_ground(from).is_none()
            && let Some(ground) = world.ground_at(from.truncate())
        {
            note(format_args!(
                "warning: --from is under the ground, which is at z = {:.1} there",
                ground.height
            ));
        }
    }
}

/// An actor's name, if it has the role that is asked for.
fn name_of<'a>(actor: &ActorState, schema: &'a TreeSchema, role: Option<Role>) -> Option<&'a str> {
    let entity = schema.entity(autosim_protocol::tree::EntityId(actor.instance))?;
    role.is_none_or(|role| role == entity.role).then_some(&entity.name)
}

fn mounted(path: &str, frame: &Frame, schema: &TreeSchema) -> Result<Camera> {
    let mut cameras: Vec<(String, &CameraMount, &ActorState)> = Vec::new();
    for actor in &frame.actors {
        let name = name_of(actor, schema, None).unwrap_or_default();
        cameras.extend(
            actor.appearance.cameras.iter().map(|it| (format!("{name}.{}", it.path), it, actor)),
        );
    }
    if let Some((_, mount, actor)) = cameras.iter().find(|camera| camera.0 == path) {
        return Ok(Camera::mounted(mount, actor));
    }
    let mut advice = did_you_mean(path, cameras.iter().map(|camera| camera.0.as_str()));
    if advice.is_empty() {
        advice = match cameras.first() {
            Some((first, ..)) => format!("; one of this world's is `{first}`"),
            None => "; add a robot that has one, such as with --robot ego=sedan".into(),
        };
    }
    Err(Failure::bad_input(format!("there is no camera `{path}` at {:.2} s{advice}", frame.time)))
}

/// The PNG, and the boxes if labels were drawn.
fn draw(
    renderer: &mut Renderer,
    kind: Kind,
    world: &Arc<World>,
    frame: &Frame,
    camera: &Camera,
    overlay: &Overlay,
) -> Result<(Vec<u8>, Option<Vec<LabelBox>>)> {
    if kind == Kind::Color {
        let mut image = renderer.color_with(world, frame, camera, overlay)?;
        image.credit(&world.info().attribution);
        return Ok((image.to_png(), None));
    }
    let labels = renderer.labels(world, frame, camera)?;
    let png = match kind {
        Kind::Depth => labels.depth_png(),
        Kind::Instances => labels.instance_png(),
        _ => labels.class_png(),
    };
    Ok((png, Some(labels.boxes())))
}

fn describe(
    file: &Path,
    frame: &Frame,
    camera: &Camera,
    boxes: Option<Vec<LabelBox>>,
) -> serde_json::Value {
    let [width, height] = camera.size;
    let [roll, pitch, yaw] = camera.pose.angles();
    let mut image = json!({
        "file": file.to_string_lossy(), "time": frame.time, "width": width, "height": height,
        "fx": camera.focal_length(), "fy": camera.focal_length(),
        "cx": f64::from(width) / 2.0, "cy": f64::from(height) / 2.0,
        "position": camera.pose.position, "roll": roll, "pitch": pitch, "yaw": yaw,
    });
    if let Some(boxes) = boxes {
        let describe = |LabelBox { instance, class, left, top, right, bottom }| {
            json!({
                "instance": instance, "class": class,
                "left": left, "top": top, "right": right, "bottom": bottom,
            })
        };
        image["boxes"] = boxes.into_iter().map(describe).collect();
    }
    image
}

fn size(text: &str) -> std::result::Result<[u32; 2], &'static str> {
    let sides =
        text.split(['x', 'X', '×']).map(|side| side.trim().parse().ok().filter(|&it| it > 0));
    let sides = sides.collect::<Option<Vec<u32>>>().and_then(|sides| sides.try_into().ok());
    sides.ok_or("give a width and a height in pixels, such as 1280x720")
}
