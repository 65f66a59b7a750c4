//! Wavefront OBJ in the world frame, with its colours in an MTL file.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use autosim_files::FileError;
use autosim_world::World;

use crate::palette::{self, Paint};
use crate::{save, shapes};

pub(crate) fn export(world: &World, path: &Path) -> Result<(), FileError> {
    let library = path.with_extension("mtl");
    let mut paints = BTreeSet::new();
    save(path, |out| {
        writeln!(out, "# Metres; x east, y north, z up.")?;
        world.info().attribution.lines().try_for_each(|line| writeln!(out, "# {line}"))?;
        writeln!(out, "mtllib {}", library.file_name().unwrap_or_default().display())?;
        write_shapes(world, &mut paints, out)
    })?;
    save(&library, |out| {
        paints.iter().try_for_each(|&paint| {
            let [red, green, blue] = palette::to_linear(paint.1);
            writeln!(out, "newmtl {}\nKd {red:.4} {green:.4} {blue:.4}", material_name(paint))
        })
    })
}

fn write_shapes(
    world: &World,
    paints: &mut BTreeSet<Paint>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let tiles = world.tiles().iter().map(|tile| {
        let mut batch = shapes::tile_batch(world, tile);
        shapes::model_triangles(world, tile, &mut |paint, corners| batch.add(paint, corners));
        batch
    });
    let mut first = 1;
    for batch in tiles.chain([shapes::backdrop_batch(world)]) {
        for (paint, shape) in batch.shapes {
            paints.insert(paint);
            writeln!(out, "g {}_{}\nusemtl {}", paint.0, batch.name, material_name(paint))?;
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

fn material_name(Paint(name, [red, green, blue]): Paint) -> String {
    format!("{name}_{red:02x}{green:02x}{blue:02x}")
}
