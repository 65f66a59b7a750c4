//! The colours of exports, in sRGB.

use autosim_world::{BuildingKind, Cover, Material, Surface};

/// A colour in sRGB.
pub(crate) type Rgb = [u8; 3];

/// A colour with a name that is fit for a group or a material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NamedColour(pub &'static str, pub Rgb);

pub(crate) const WALL: NamedColour = NamedColour("building_wall", [226, 216, 200]);
pub(crate) const TRUNK: NamedColour = NamedColour("trunk", [104, 80, 58]);
pub(crate) const LEAVES: NamedColour = NamedColour("leaves", [98, 146, 78]);
pub(crate) const NEEDLES: NamedColour = NamedColour("needles", [62, 112, 74]);
pub(crate) const POLE: NamedColour = NamedColour("pole", [120, 124, 128]);
pub(crate) const WATER: NamedColour = NamedColour("water", [128, 176, 206]);

/// The colour of a mesh's material. `open` is the world's ground.
pub(crate) fn of_material(material: Material, open: Surface) -> NamedColour {
    match material {
        Material::Road(Surface::Gravel) => NamedColour("road_gravel", [164, 152, 132]),
        Material::Road(Surface::Cobbles) => NamedColour("road_cobbles", [122, 118, 116]),
        Material::Road(Surface::Dirt) => NamedColour("road_dirt", [150, 126, 96]),
        Material::Road(Surface::Sand) => NamedColour("road_sand", [208, 190, 146]),
        Material::Road(Surface::Mud) => NamedColour("road_mud", [108, 88, 66]),
        Material::Road(Surface::Grass) => NamedColour("road_grass", [150, 164, 112]),
        Material::Road(Surface::Snow | Surface::Ice) => NamedColour("road_frozen", [214, 222, 230]),
        Material::Road(Surface::Asphalt | Surface::Wet) => NamedColour("road", [92, 95, 102]),
        Material::Sidewalk => NamedColour("pavement", [200, 197, 190]),
        Material::Curb => NamedColour("curb", [170, 168, 162]),
        Material::Verge => NamedColour("verge", of_cover(Cover::Open, open).1),
        Material::Concrete => NamedColour("concrete", [178, 176, 170]),
        Material::Rail => NamedColour("rail", [214, 218, 222]),
        Material::Tunnel => NamedColour("tunnel", [150, 148, 144]),
        Material::Water => WATER,
        Material::Paint => NamedColour("paint", [240, 240, 236]),
        Material::Pole => POLE,
        Material::Foliage => LEAVES,
    }
}

/// The colour of a land cover. `open` is the world's ground.
pub(crate) fn of_cover(cover: Cover, open: Surface) -> NamedColour {
    match (cover, open) {
        (Cover::Open, Surface::Grass) => NamedColour("terrain", [182, 204, 148]),
        (Cover::Open, Surface::Asphalt | Surface::Wet | Surface::Cobbles) => {
            NamedColour("terrain", [128, 130, 134])
        }
        (Cover::Open, Surface::Gravel | Surface::Sand) => NamedColour("terrain", [186, 176, 156]),
        (Cover::Open, Surface::Dirt | Surface::Mud) => NamedColour("terrain", [160, 138, 110]),
        (Cover::Open, Surface::Snow | Surface::Ice) => NamedColour("terrain", [232, 238, 244]),
        (Cover::Park, _) => NamedColour("terrain_park", [164, 204, 138]),
        (Cover::Forest, _) => NamedColour("terrain_forest", [128, 168, 112]),
        (Cover::Farmland, _) => NamedColour("terrain_farmland", [216, 214, 160]),
        (Cover::Residential, _) => NamedColour("terrain_residential", [200, 208, 176]),
        (Cover::Commercial, _) => NamedColour("terrain_commercial", [216, 208, 198]),
        (Cover::Industrial, _) => NamedColour("terrain_industrial", [204, 202, 204]),
        (Cover::Sand, _) => NamedColour("terrain_sand", [230, 218, 176]),
        (Cover::Rock, _) => NamedColour("terrain_rock", [178, 172, 164]),
        (Cover::Snow, _) => NamedColour("terrain_snow", [242, 245, 248]),
        (Cover::Water, _) => NamedColour("terrain_water", WATER.1),
    }
}

/// The colour of a kind of building's roof.
pub(crate) fn of_roof(kind: BuildingKind) -> NamedColour {
    match kind {
        BuildingKind::House => NamedColour("building_roof_house", [200, 124, 98]),
        BuildingKind::Apartments => NamedColour("building_roof_apartments", [196, 146, 124]),
        BuildingKind::Retail => NamedColour("building_roof_retail", [208, 184, 160]),
        BuildingKind::Office => NamedColour("building_roof_office", [172, 182, 194]),
        BuildingKind::Industrial => NamedColour("building_roof_industrial", [186, 188, 192]),
        BuildingKind::Shed => NamedColour("building_roof_shed", [168, 158, 148]),
    }
}

/// From sRGB to linear light.
pub(crate) fn to_linear(colour: Rgb) -> [f64; 3] {
    colour.map(|level| match f64::from(level) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => libm::pow((light + 0.055) / 1.055, 2.4),
    })
}

/// From linear light to sRGB.
pub(crate) fn from_linear([red, green, blue, _]: [f32; 4]) -> Rgb {
    [red, green, blue]
        .map(|level| match f64::from(level) {
            dark @ ..=0.003_130_8 => dark * 12.92,
            light => 1.055 * libm::pow(light, 1.0 / 2.4) - 0.055,
        })
        .map(|level| (level * 255.0).round() as u8)
}
