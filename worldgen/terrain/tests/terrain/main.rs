//! One module for each promise.

mod formats;
mod generated;
mod grids;
mod heights;
mod places;
mod tiff_writer;

use std::path::Path;

use autosim_files::FileError;
use autosim_terrain::{Crs, Dem, Scale};
use glam::DVec2;

/// Reads one file that has nothing beside it.
fn decode(name: &str, bytes: &[u8], scale: &Scale) -> Result<Dem, FileError> {
    Dem::read_with(Path::new(name), scale, &|path| match path == Path::new(name) {
        true => Ok(bytes.to_vec()),
        false => Err(FileError::new(path, "absent")),
    })
}

fn grid(corner: [f64; 2], spacing: f64, crs: Crs, height: impl Fn(DVec2) -> f64) -> Dem {
    Dem::from_fn([41, 31], corner.into(), DVec2::splat(spacing), crs, |at| height(at) as f32)
        .unwrap()
}

/// Reads the first of some files.
fn decode_all(files: &[(&str, &[u8])]) -> Result<Dem, FileError> {
    Dem::read_with(Path::new(files[0].0), &Scale::default(), &|path| {
        let file = files.iter().find(|it| Path::new(it.0) == path);
        file.map(|it| it.1.to_vec()).ok_or(FileError::new(path, "absent"))
    })
}

/// An ASCII grid of one sample of 1000, with a `.prj`.
fn with_prj([x, y]: [f64; 2], prj: &str) -> Result<Dem, FileError> {
    let grid = format!("ncols 1\nnrows 1\nxllcenter {x}\nyllcenter {y}\ncellsize 0.01\n1000");
    decode_all(&[("a.asc", grid.as_bytes()), ("a.prj", prj.as_bytes())])
}
