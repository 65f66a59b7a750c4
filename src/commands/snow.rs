//! `autosim terrain snow`: a snowstorm over an elevation file.

use std::path::PathBuf;
use std::time::Instant;

use autosim_files::{AtomicFile, FileError};
use autosim_snow::Storm;
use autosim_terrain::{Dem, Relief};
use serde_json::json;

use super::terrain::Source;
use crate::failure::{Failure, Result};
use crate::launch::check_distinct;
use crate::output::{Output, progress};

/// The arguments of `autosim terrain snow`.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The depths in metres, on the terrain's own grid: .tif, .asc, or 16-bit .png or .raw
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A map of them [default: beside --out, as NAME-map.png]
    #[arg(long, value_name = "FILE.png")]
    picture: Option<PathBuf>,
    /// The metres of snow that level ground would get
    #[arg(long, value_name = "M", default_value_t = Storm::default().depth)]
    depth: f64,
    /// In m/s, at 10 m over level ground; snow drifts from 5
    #[arg(long, value_name = "V", default_value_t = Storm::default().wind_speed)]
    wind_speed: f64,
    /// The compass bearing that the wind blows from
    #[arg(long, value_name = "A", default_value_t = Storm::default().wind_from_deg)]
    wind_from_deg: f64,
    /// The steepest that snow lies
    #[arg(long, value_name = "A", default_value_t = Storm::default().repose_deg)]
    repose_deg: f64,
    #[arg(long, value_name = "N", default_value_t = Storm::default().particles)]
    particles: u32,
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

/// Runs `autosim terrain snow`.
pub fn run(args: Args, output: &Output) -> Result {
    let Args { depth, wind_speed, wind_from_deg, repose_deg, particles, seed, .. } = args;
    let storm = Storm { depth, wind_speed, wind_from_deg, repose_deg, particles, seed };
    let picture = args.picture();
    args.check_files()?;
    let mut terrain = args.source.read()?;
    terrain.fill_voids();

    let started = Instant::now();
    let snow = storm.over(&terrain, &mut progress()).map_err(Failure::bad_input)?;
    let seconds = started.elapsed().as_secs_f64();
    snow.depths.write(&args.out)?;
    let [width, height] = snow.depths.size();
    let (least, most) = snow.depths.range().unwrap_or_default();
    let in_metres = |dem| in_metres(dem).map_err(|cause| args.source.error(cause));
    let ground = in_metres(terrain)?;
    let depths = in_metres(snow.depths)?;
    let wind = storm.downwind() * wind_speed;
    autosim_export::export_snow(&ground, &depths, (depth, wind), &picture)?;

    let data = json!({
        "width": width, "height": height, "min": least, "max": most, "mean": snow.mean_depth,
        "strongest_wind": snow.strongest_wind, "seconds": seconds,
        "out": args.out.to_string_lossy(), "picture": picture.to_string_lossy(),
    });
    let text = format!(
        "samples      {width} by {height}, in {seconds:.1} s\nwind         up to {:.1} m/s\n\
         depth        {least:.2} to {most:.2} m, and {:.2} m on average\nwrote {}\nwrote {}",
        snow.strongest_wind,
        snow.mean_depth,
        args.out.display(),
        picture.display()
    );
    output.result(&data, text);
    Ok(())
}

impl Args {
    fn picture(&self) -> PathBuf {
        self.picture.clone().unwrap_or_else(|| {
            let mut name = self.out.file_stem().unwrap_or_default().to_owned();
            name.push("-map.png");
            self.out.with_file_name(name)
        })
    }

    /// What cannot be written must not show only after the storm.
    fn check_files(&self) -> Result {
        let picture = self.picture();
        if !picture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(FileError::new(picture, "a picture's name ends in .png").into());
        }
        check_distinct(&[("--out", Some(&self.out)), ("--picture", Some(&picture))])?;
        self.source.files.iter().for_each(|file| autosim_files::note_input(file));
        Ok([&self.out, &picture].into_iter().try_for_each(|it| AtomicFile::create(it).map(drop))?)
    }
}

/// In a frame of true metres.
fn in_metres(dem: Dem) -> std::result::Result<Relief, String> {
    match dem.crs().projection().filter(|_| dem.spacing() != dem.spacing_in_metres()) {
        Some(projection) => {
            let middle = projection.to_earth(dem.centre());
            Relief::new(vec![dem], middle, None)
        }
        None => Ok(Relief::in_own_frame(dem)),
    }
}
