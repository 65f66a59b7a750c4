//! `autosim terrain`: elevation files.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use autosim_files::FileError;
use autosim_terrain::{Dem, Generator, Preset, Scale};
use glam::DVec2;
use serde_json::json;

use crate::args::{numbers, positive, word};
use crate::failure::{Failure, Result};
use crate::output::{Output, note};

/// The arguments of `autosim terrain`.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

/// The subcommands of `autosim terrain`.
#[derive(clap::Subcommand)]
enum Command {
    /// Show an elevation file's size, place and heights
    Info {
        #[command(flatten)]
        source: Source,
        /// Also give the height here, in the file's own coordinates (LON,LAT if it is geographic)
        #[arg(long, value_name = "X,Y", value_parser = numbers::<2>)]
        at: Option<[f64; 2]>,
    },
    /// Join, crop and convert elevation files
    Convert {
        #[command(flatten)]
        source: Source,
        /// The new file: .asc, .tif, or 16-bit .png or .raw
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Keep only this box, in the file's own coordinates
        #[arg(long, value_name = "W,S,E,N", value_parser = numbers::<4>)]
        bbox: Option<[f64; 4]>,
        /// Fill voids, as is always done for .png and .raw
        #[arg(long)]
        fill: bool,
    },
    /// Make terrain from a seed, from (0, 0) to (size, size)
    Generate {
        /// hills, mountains or coast
        #[arg(long, default_value = "hills", value_parser = word::<Preset>)]
        preset: Preset,
        /// The side of the square, in metres
        #[arg(long, value_name = "M", default_value_t = Generator::default().size)]
        size: f64,
        /// Metres between samples
        #[arg(long, value_name = "M", default_value_t = Generator::default().cell)]
        cell: f64,
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// From the lowest possible ground to the highest [default: the preset's]
        #[arg(long, value_name = "M")]
        height: Option<f64>,
        /// The size of the largest features [default: the preset's]
        #[arg(long, value_name = "M")]
        wavelength: Option<f64>,
        /// Each octave's height over that of the one before [default: the preset's]
        #[arg(long, value_name = "SHARE")]
        roughness: Option<f64>,
        #[arg(long, value_name = "N", default_value_t = Generator::default().octaves)]
        octaves: u8,
        /// .asc, .tif, or 16-bit .png or .raw
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Let snow fall and drift in the wind, and write its depth and a map of it
    Snow(super::snow::Args),
}

/// The elevation files that a command reads.
#[derive(clap::Args)]
pub struct Source {
    /// SRTM, GeoTIFF, ESRI ASCII, USGS DEM, PNG or RAW; several tiles are joined
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    scale: ScaleArgs,
}

/// The options that give a height map its scale.
#[derive(clap::Args)]
pub struct ScaleArgs {
    /// PNG and RAW: metres from one pixel to the next
    #[arg(long, value_name = "M", value_parser = positive, help_heading = "Height maps")]
    pixel_size: Option<f64>,
    /// PNG and RAW: the heights of black and of white
    #[arg(long, value_name = "LOW,HIGH", value_parser = numbers::<2>, help_heading = "Height maps")]
    height_range: Option<[f64; 2]>,
    /// RAW: pixels in a row, if it is not square
    #[arg(long, value_name = "N", help_heading = "Height maps")]
    columns: Option<usize>,
    /// RAW: 8 or 16
    #[arg(long, value_name = "N", help_heading = "Height maps")]
    bits: Option<u8>,
    /// RAW: the high byte comes first
    #[arg(long, help_heading = "Height maps")]
    big_endian: bool,
}

impl ScaleArgs {
    /// The scale that the options give.
    pub fn scale(&self) -> Scale {
        let ScaleArgs { pixel_size, height_range, columns, bits, big_endian } = *self;
        let big_endian = big_endian.then_some(true);
        Scale { pixel_size, height_range, columns, bits, big_endian, ..Scale::default() }
    }
}

impl Source {
    /// Reads the files, and joins them.
    pub fn read(&self) -> Result<Dem> {
        let tiles = self.files.iter().map(|path| Dem::read(path, &self.scale.scale()));
        let tiles = tiles.collect::<std::result::Result<_, _>>()?;
        let dem = Dem::join(tiles).map_err(|cause| self.error(cause))?;
        if let Some(warning) = dem.warning() {
            note(format_args!("warning: {}", self.error(warning)));
        }
        Ok(dem)
    }

    /// An error that names the first file.
    pub fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(&self.files[0], cause)
    }

    /// The error for something that lies outside the terrain.
    fn misses(&self, what: &str, dem: &Dem) -> FileError {
        self.error(format!("{what} is off the terrain, which spans {}", dem.describe_extent()))
    }
}

/// Runs `autosim terrain`.
pub fn run(args: Args, output: &Output) -> Result {
    match args.command {
        Command::Info { source, at } => info(&source, at.map(DVec2::from), output),
        Command::Snow(args) => super::snow::run(args, output),
        Command::Convert { source, out, bbox, fill } => {
            let mut dem = source.read()?;
            if fill {
                dem.fill_voids();
            }
            if let Some([west, south, east, north]) = bbox {
                let a = DVec2::new(west, south);
                let b = DVec2::new(east, north);
                dem = dem.crop(a.min(b), a.max(b)).ok_or_else(|| source.misses("the box", &dem))?;
            }
            write(&dem, &out, output)
        }
        Command::Generate {
            preset,
            size,
            cell,
            seed,
            height,
            wavelength,
            roughness,
            octaves,
            out,
        } => {
            let generator =
                Generator { preset, seed, size, cell, height, wavelength, roughness, octaves };
            write(&generator.generate().map_err(Failure::bad_input)?, &out, output)?;
            Ok(generator.nature().write_beside(&out)?)
        }
    }
}

fn info(source: &Source, at: Option<DVec2>, output: &Output) -> Result {
    let mut dem = source.read()?;
    let (mut data, mut text) = describe(&dem);
    if let Some(refusal) = dem.crs().refusal() {
        note(format_args!("warning: {}", source.error(refusal)));
    }
    if let Some(at) = at {
        if !dem.covers(at) {
            return Err(source.misses(&format!("{},{}", at.x, at.y), &dem).into());
        }
        let is_void = dem.is_void(at);
        if dem.height_at(at).is_nan() {
            dem.fill_voids();
        }
        data["elevation"] = dem.height_at(at).into();
        data["filled"] = is_void.into();
        let remark = if is_void { " (a void, filled from its rim)" } else { "" };
        _ = writeln!(text, "elevation    {:.2} m{remark}", dem.height_at(at));
    }
    output.result(&data, text);
    Ok(())
}

fn write(dem: &Dem, out: &Path, output: &Output) -> Result {
    dem.write(out)?;
    let (mut data, text) = describe(dem);
    data["out"] = out.to_string_lossy().into();
    output.result(&data, format!("{text}wrote {}", out.display()));
    Ok(())
}

fn describe(dem: &Dem) -> (serde_json::Value, String) {
    let [width, height] = dem.size();
    let (min, max) = dem.range().unwrap_or_default();
    let (south_west, north_east) = dem.extent();
    let cell = dem.spacing_in_metres();
    let crs = dem.crs();
    let voids = dem.voids();
    let middle = crs.projection().map(|it| it.to_earth(dem.centre()));
    let data = json!({
        "centre": middle, "width": width, "height": height, "min": min, "max": max, "voids": voids,
        "crs": crs.to_string(), "epsg": crs.epsg(), "spacing": dem.spacing(), "cell": cell,
        "bounds": [south_west.x, south_west.y, north_east.x, north_east.y],
    });
    let mut text = format!(
        "samples      {width} by {height}, {:.1} by {:.1} m apart\ncoordinates  {crs}\n\
         spans        {}\nheights      {min:.1} to {max:.1} m, with {voids} voids\n",
        cell.x,
        cell.y,
        dem.describe_extent()
    );
    if let Some(place) = middle {
        _ = writeln!(text, "centre       latitude {:.6}, longitude {:.6}", place.lat, place.lon);
    }
    if let Some(shift) = crs.describe_shift() {
        _ = writeln!(text, "datum        {shift}");
    }
    (data, text)
}
