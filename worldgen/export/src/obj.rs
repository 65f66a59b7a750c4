//! Wavefront OBJ in the world frame, with its colours in an MTL file.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use autosim_files::FileError;
use autosim_world::World;

use crate::palette::{self, NamedColour};
use crate::{save, shapes};

/// Writes a World's triangles to `path`, and their materials beside it.
pub(crate) fn export(world: &World, path: &Path) -> Result<(), FileError> {
    let library = path.with_extension("mtl");
    let mut colours = BTreeSet::new();
    save(path, |out| {
        writeln!(out, "# Metres; x east, y north, z up.")?;
        world.info().attribution.lines().try_for_each(|line| writeln!(out, "# {line}"))?;
        writeln!(out, "mtllib {}", library.file_name().unwrap_or_default().display())?;
        write_shapes(world, &mut colours, out)
    })?;
    save(&library, |out| {
        colours.iter().try_for_each(|&named| {
            let [red, green, blue] = palette::to_linear(named.1);
            writeln!(out, "newmtl {}\nKd {red:.4} {green:.4} {blue:.4}", material_name(named))
        })
    })
}

fn write_shapes(
    world: &World,
    colours: &mut BTreeSet<NamedColour>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let tiles = world.tiles().iter().map(|tile| {
        let mut batch = shapes::tile_batch(world, tile);
        shapes::model_triangles(world, tile, &mut |named, corners| batch.add(named, corners));
        batch
    });
    let mut first = 1;
    for batch in tiles.chain(shapes::paint_batches(world)).chain([shapes::backdrop_batch(world)]) {
        for (named, shape) in batch.shapes {
            colours.insert(named);
            writeln!(out, "g {}_{}\nusemtl {}", named.0, batch.name, material_name(named))?;
            for position in &shape.positions {
                let point = (batch.origin + position.as_dvec3()).to_array();
                // Rounded numbers print in their shortest form, which is smaller and much faster.
                let [x, y, z] = point.map(|metres| (metres * 1e4).round() / 1e4);
                writeln!(out, "v {x} {y} {z}")?;
            }
            for triangle in shape.triangles {
                let [a, b, c] = triangle.map(|index| first + index as usize);
                writeln!(out, "f {a} {b} {c}")?;
            }
            first += shape.positions.len();
        }
    }
    Ok(())
}

fn material_name(NamedColour(name, [red, green, blue]): NamedColour) -> String {
    format!("{name}_{red:02x}{green:02x}{blue:02x}")
}
