//! The colours and texture of the ground.

use autosim_world::{Cover, Material, SemanticClass, Surface};

use crate::mesh::Pattern::{Grit, Slabs, Vegetation};
use crate::mesh::Vertex;

pub(super) const WATER: [u8; 3] = [34, 68, 76];

pub(super) fn of_surface(surface: Surface, class: SemanticClass) -> Vertex {
    let (colour, pattern, strength) = match surface {
        Surface::Asphalt => ([88, 86, 85], Grit, 120),
        Surface::Wet => ([52, 54, 58], Grit, 140),
        Surface::Gravel => ([134, 122, 104], Grit, 220),
        Surface::Grass => ([82, 101, 52], Vegetation, 190),
        Surface::Snow => ([226, 230, 236], Grit, 30),
        Surface::Ice => ([168, 190, 206], Grit, 50),
        Surface::Cobbles => ([112, 106, 100], Slabs, 200),
        Surface::Dirt => ([122, 100, 74], Grit, 170),
        Surface::Sand => ([194, 174, 132], Grit, 110),
        Surface::Mud => ([74, 58, 42], Grit, 150),
    };
    let ground = Vertex::matte(class, colour, pattern, strength);
    if matches!(surface, Surface::Asphalt | Surface::Wet) { ground.paved() } else { ground }
}

/// Towns and fields show only on grass: on any other ground, the image must tell its grip.
pub(super) fn of_cover(cover: Cover, open: Surface) -> Vertex {
    let ground = of_surface(open, SemanticClass::Terrain);
    let colour = match cover {
        Cover::Water => WATER,
        _ if open != Surface::Grass => return ground,
        Cover::Open => return ground.wild(),
        Cover::Park => [78, 105, 52],
        Cover::Forest => [58, 78, 44],
        Cover::Farmland => [116, 118, 66],
        Cover::Residential => [92, 108, 60],
        Cover::Commercial => [130, 122, 112],
        Cover::Industrial => [120, 116, 106],
        Cover::Sand => [194, 176, 134],
        Cover::Rock => [122, 116, 108],
        Cover::Snow => [226, 230, 236],
    };
    match cover {
        Cover::Commercial => Vertex::matte(SemanticClass::Terrain, colour, Slabs, 130),
        Cover::Industrial | Cover::Sand | Cover::Rock | Cover::Snow => {
            Vertex::matte(SemanticClass::Terrain, colour, Grit, 90)
        }
        Cover::Farmland => Vertex { colour, ..ground }.wild(),
        _ => Vertex { colour, ..ground },
    }
}

pub(super) fn of_material(material: Material, open: Surface) -> Vertex {
    let class = material.class();
    match material {
        Material::Road(surface) => of_surface(surface, class),
        Material::Verge => of_surface(open, class),
        Material::Sidewalk => Vertex::matte(class, [134, 130, 124], Slabs, 110).paved(),
        Material::Curb => Vertex::matte(class, [166, 164, 158], Grit, 70),
        Material::Concrete => Vertex::matte(class, [134, 132, 126], Grit, 70),
        Material::Rail => Vertex::matte(class, [136, 140, 146], Grit, 30),
        Material::Tunnel => Vertex::matte(class, [186, 186, 182], Slabs, 90),
        Material::Paint => Vertex::matte(class, [214, 214, 206], Grit, 30),
        Material::Pole => Vertex::matte(class, [122, 126, 130], Grit, 30),
        Material::Foliage => Vertex::matte(class, [54, 80, 40], Vegetation, 240),
        Material::Water => Vertex::new(class, WATER),
    }
}
