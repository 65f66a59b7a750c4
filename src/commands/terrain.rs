//! `autosim terrain`: elevation files.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use autosim_files::FileError;
use autosim_terrain::{Dem, Scale};
use glam::DVec2;
use serde_json::json;

use crate::args::{numbers, positive};
use crate::failure::Result;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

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
}

#[derive(clap::Args)]
pub struct Source {
    /// SRTM, GeoTIFF, ESRI ASCII, USGS DEM, PNG or RAW; several tiles are joined
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    scale: ScaleArgs,
}

#[derive(clap::Args)]
struct ScaleArgs {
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

impl Source {
    pub fn scale(&self) -> Scale {
        let ScaleArgs { pixel_size, height_range, columns, bits, big_endian } = self.scale;
        let big_endian = big_endian.then_some(true);
        Scale { pixel_size, height_range, columns, bits, big_endian, ..Scale::default() }
    }

    pub fn read(&self) -> Result<Dem> {
        let tiles = self.files.iter().map(|path| Dem::read(path, &self.scale()));
        let tiles = tiles.collect::<std::result::Result<_, _>>()?;
        Ok(Dem::join(tiles).map_err(|cause| self.error(cause))?)
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(&self.files[0], cause)
    }

    /// The error for something that lies outside the terrain.
    pub fn misses(&self, what: &str, dem: &Dem) -> FileError {
        self.error(format!("{what} is off the terrain, which spans {}", span(dem)))
    }
}

pub fn run(args: Args, output: &Output) -> Result {
    match args.command {
        Command::Info { source, at } => info(&source, at.map(DVec2::from), output),
        Command::Convert { source, out, bbox, fill } => {
            let mut dem = source.read()?;
            if fill {
                dem.fill_voids();
            }
            if let Some([west, south, east, north]) = bbox {
                let (a, b) = (DVec2::new(west, south), DVec2::new(east, north));
                dem = dem.crop(a.min(b), a.max(b)).ok_or_else(|| source.misses("the box", &dem))?;
            }
            write(&dem, &out, output)
        }
    }
}

fn info(source: &Source, at: Option<DVec2>, output: &Output) -> Result {
    let mut dem = source.read()?;
    let (mut data, mut text) = describe(&dem);
    if let Some(at) = at {
        if !dem.covers(at) {
            return Err(source.misses(&format!("{},{}", at.x, at.y), &dem).into());
        }
        let is_void = dem.is_void(at);
        if dem.height_at(at).is_nan() {
            dem.fill_voids();
        }
        (data["elevation"], data["filled"]) = (dem.height_at(at).into(), is_void.into());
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
    let ([width, height], (min, max)) = (dem.size(), dem.range().unwrap_or_default());
    let ((south_west, north_east), cell) = (dem.extent(), dem.spacing_in_metres());
    let (crs, voids) = (dem.crs(), dem.voids());
    let data = json!({
        "width": width, "height": height, "min": min, "max": max, "voids": voids,
        "crs": crs.to_string(), "epsg": crs.epsg(), "spacing": dem.spacing(), "cell": cell,
        "bounds": [south_west.x, south_west.y, north_east.x, north_east.y],
    });
    let text = format!(
        "samples      {width} by {height}, {:.1} by {:.1} m apart\ncoordinates  {crs}\n\
         spans        {}\nheights      {min:.1} to {max:.1} m, with {voids} voids\n",
        cell.x,
        cell.y,
        span(dem)
    );
    (data, text)
}

fn span(dem: &Dem) -> String {
    let (min, max) = dem.extent();
    let (digits, x, y) =
        if dem.crs().is_geographic() { (5, "longitude", "latitude") } else { (0, "x", "y") };
    format!(
        "{x} {:.digits$} to {:.digits$}, {y} {:.digits$} to {:.digits$}",
        min.x, max.x, min.y, max.y
    )
}
