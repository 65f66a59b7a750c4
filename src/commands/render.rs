//! `autosim render`: a picture of a world.

use std::path::PathBuf;

use autosim_render::{Camera, Quality, Renderer};
use autosim_scene::Frame;
use glam::DVec3;

use crate::args::WorldArgs;
use crate::failure::{Failure, Result};
use crate::output::Output;

const SIZE: [u32; 2] = [1280, 720];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    world: WorldArgs,
    /// The PNG file to write
    #[arg(long, value_name = "FILE.png")]
    out: PathBuf,
    /// In pixels [default: the camera's own, or 1280x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    kind: Kind,
    /// Where the camera is, in the world frame
    #[arg(long, value_name = "X,Y,Z", value_parser = point, requires = "to")]
    from: Option<DVec3>,
    /// What it looks at
    #[arg(long, value_name = "X,Y,Z", value_parser = point, requires = "from")]
    to: Option<DVec3>,
    /// fast, balanced or high
    #[arg(long, default_value = "high")]
    quality: Quality,
    /// The local solar time, from 0 to 24
    #[arg(long, default_value_t = 15.0)]
    hour: f64,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Kind {
    #[default]
    Color,
    /// 16-bit grey, in centimetres along the view axis
    Depth,
    /// Each pixel's class, as its index in a palette
    Labels,
    /// 16-bit grey: the robot or pedestrian that each pixel shows
    Instances,
}

pub fn run(args: Args, output: &Output) -> Result {
    let world = args.world.load()?.world;
    let frame = Frame { hour: args.hour, ..Frame::default() };
    let size = args.size.unwrap_or(SIZE);
    let camera = match args.from.zip(args.to) {
        Some((from, to)) => Camera::looking(from, to, size),
        None => Camera::surveying(&world, size),
    };
    let mut renderer = Renderer::new(Some(args.quality)).map_err(Failure::bad_input)?;
    let png = match args.kind {
        Kind::Color => renderer.color(&world, &frame, &camera).map(|mut image| {
            image.credit(&world.info().attribution);
            image.to_png()
        }),
        Kind::Depth => renderer.labels(&world, &frame, &camera).map(|it| it.depth_png()),
        Kind::Labels => renderer.labels(&world, &frame, &camera).map(|it| it.class_png()),
        Kind::Instances => renderer.labels(&world, &frame, &camera).map(|it| it.instance_png()),
    };
    autosim_files::write_atomically(&args.out, &png.map_err(Failure::bad_input)?)?;
    let result = serde_json::json!({ "files": [args.out] });
    output.result(&result, format_args!("wrote {}", args.out.display()));
    Ok(())
}

fn size(text: &str) -> std::result::Result<[u32; 2], &'static str> {
    let sides = text.split(['x', 'X', '×']).map(|side| side.trim().parse().ok());
    let sides = sides.collect::<Option<Vec<u32>>>().and_then(|sides| sides.try_into().ok());
    sides.ok_or("give a width and a height in pixels, such as 1280x720")
}

fn point(text: &str) -> std::result::Result<DVec3, &'static str> {
    let numbers = text.split(',').map(|number| number.trim().parse().ok());
    let numbers = numbers.collect::<Option<Vec<f64>>>().and_then(|it| it.try_into().ok());
    let point = numbers.map(DVec3::from_array).filter(|point| point.is_finite());
    point.ok_or("give three numbers in metres, such as 10,-40,2.5")
}
