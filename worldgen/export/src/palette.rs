//! The colours of exports, in sRGB.

use autosim_world::{BuildingKind, Cover, Material, Surface};

pub(crate) type Rgb = [u8; 3];

/// A colour with a name that is fit for a group or a material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Paint(pub &'static str, pub Rgb);

pub(crate) const WALL: Paint = Paint("building_wall", [226, 216, 200]);
pub(crate) const TRUNK: Paint = Paint("trunk", [104, 80, 58]);
pub(crate) const LEAVES: Paint = Paint("leaves", [98, 146, 78]);
pub(crate) const NEEDLES: Paint = Paint("needles", [62, 112, 74]);
pub(crate) const POLE: Paint = Paint("pole", [120, 124, 128]);
pub(crate) const WATER: Paint = Paint("water", [128, 176, 206]);

pub(crate) fn of_material(material: Material, open: Surface) -> Paint {
    match material {
        Material::Road(Surface::Gravel) => Paint("road_gravel", [164, 152, 132]),
        Material::Road(Surface::Grass) => Paint("road_grass", [150, 164, 112]),
        Material::Road(Surface::Snow | Surface::Ice) => Paint("road_frozen", [214, 222, 230]),
        Material::Road(Surface::Asphalt | Surface::Wet) => Paint("road", [92, 95, 102]),
        Material::Pavement => Paint("pavement", [200, 197, 190]),
        Material::Curb => Paint("curb", [170, 168, 162]),
        Material::Verge => Paint("verge", of_cover(Cover::Open, open).1),
        Material::Concrete => Paint("concrete", [178, 176, 170]),
        Material::Rail => Paint("rail", [214, 218, 222]),
        Material::Tunnel => Paint("tunnel", [150, 148, 144]),
        Material::Water => WATER,
    }
}

pub(crate) fn of_cover(cover: Cover, open: Surface) -> Paint {
    match (cover, open) {
        (Cover::Open, Surface::Grass) => Paint("terrain", [182, 204, 148]),
        (Cover::Open, Surface::Asphalt | Surface::Wet) => Paint("terrain", [128, 130, 134]),
        (Cover::Open, Surface::Gravel) => Paint("terrain", [186, 176, 156]),
        (Cover::Open, Surface::Snow | Surface::Ice) => Paint("terrain", [232, 238, 244]),
        (Cover::Park, _) => Paint("terrain_park", [164, 204, 138]),
        (Cover::Forest, _) => Paint("terrain_forest", [128, 168, 112]),
        (Cover::Farmland, _) => Paint("terrain_farmland", [216, 214, 160]),
        (Cover::Residential, _) => Paint("terrain_residential", [200, 208, 176]),
        (Cover::Commercial, _) => Paint("terrain_commercial", [216, 208, 198]),
        (Cover::Industrial, _) => Paint("terrain_industrial", [204, 202, 204]),
        (Cover::Sand, _) => Paint("terrain_sand", [230, 218, 176]),
        (Cover::Rock, _) => Paint("terrain_rock", [178, 172, 164]),
        (Cover::Snow, _) => Paint("terrain_snow", [242, 245, 248]),
        (Cover::Water, _) => Paint("terrain_water", WATER.1),
    }
}

pub(crate) fn of_roof(kind: BuildingKind) -> Paint {
    match kind {
        BuildingKind::House => Paint("building_roof_house", [200, 124, 98]),
        BuildingKind::Apartments => Paint("building_roof_apartments", [196, 146, 124]),
        BuildingKind::Retail => Paint("building_roof_retail", [208, 184, 160]),
        BuildingKind::Office => Paint("building_roof_office", [172, 182, 194]),
        BuildingKind::Industrial => Paint("building_roof_industrial", [186, 188, 192]),
        BuildingKind::Shed => Paint("building_roof_shed", [168, 158, 148]),
    }
}

pub(crate) fn to_linear(colour: Rgb) -> [f64; 3] {
    colour.map(|level| match f64::from(level) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => libm::pow((light + 0.055) / 1.055, 2.4),
    })
}

pub(crate) fn from_linear([red, green, blue, _]: [f32; 4]) -> Rgb {
    [red, green, blue]
        .map(|level| match f64::from(level) {
            dark @ ..=0.003_130_8 => dark * 12.92,
            light => 1.055 * libm::pow(light, 1.0 / 2.4) - 0.055,
        })
        .map(|level| (level * 255.0).round() as u8)
}
