//! From a building's tags to its size and kind.

use autosim_osm::Tags;
use autosim_world::BuildingKind;

use super::{TagReader, is_set, values};

/// In metres.
const STOREY: f64 = 3.0;
const TALLEST: f64 = 900.0;
/// Untyped buildings with a footprint under these, in m², are taken for sheds and for houses.
const SHED_AREA: f64 = 35.0;
const HOUSE_AREA: f64 = 220.0;
/// Low apartments up to this footprint, in m², have pitched roofs.
const TOWN_HOUSE_AREA: f64 = 1500.0;
/// The underside of a canopy, in metres above the ground.
const CANOPY: f64 = 4.9;

/// A building's kind, height and roof, from its tags.
#[derive(Clone, Copy, Debug)]
pub struct BuildingSpec {
    pub kind: BuildingKind,
    /// From the ground to the eaves.
    pub height: f64,
    /// From the ground to the underside; 0 for one that stands on it.
    pub lift: f64,
    pub pitched: bool,
    /// The height is to the top of the roof.
    pub includes_roof: bool,
    /// It is raised, or on a higher layer, and so passes over any road in its way.
    pub spans_roads: bool,
}

/// Whether tags describe a building that stands above the ground.
pub fn is_building(tags: &Tags) -> bool {
    is_set(tags, "building") && !is_buried(tags)
}

/// Whether they describe a part of one, which is not a building of its own.
pub fn is_building_part(tags: &Tags) -> bool {
    is_set(tags, "building:part") && !is_set(tags, "building") && !is_buried(tags)
}

fn is_buried(tags: &Tags) -> bool {
    tags.get("location") == Some("underground")
        || (tags.get("layer").is_some_and(|layer| layer.starts_with('-'))
            && tags.get("height").or(tags.get("building:levels")).is_none())
}

impl BuildingSpec {
    /// Reads the tags of a building that covers `footprint` m², and guesses what they leave out.
    /// A part takes that from its `whole`.
    pub fn read(reader: &mut TagReader, footprint: f64, whole: Option<Self>) -> Self {
        let tags = reader.tags;
        let kind = whole.map_or_else(|| kind(tags, footprint), |whole| whole.kind);
        let tagged = reader
            .read("height", |it| values::metres(it).filter(|it| (1.0..=TALLEST).contains(it)));
        let levels = reader.read("building:levels", |it| {
            values::plain(it).filter(|it| (0.5..=200.0).contains(it))
        });
        // Streets of one height look like no town, so guesses vary by a storey.
        let extra = f64::from(reader.id.rem_euclid(3) == 0);
        let guess = match kind {
            BuildingKind::Shed => 0.9,
            BuildingKind::House => 2.0 - extra * f64::from(footprint < HOUSE_AREA / 2.0),
            BuildingKind::Retail | BuildingKind::Industrial => 2.0,
            BuildingKind::Apartments | BuildingKind::Office => 3.0 + extra,
        };
        let mapped = tagged.or(levels.map(|levels| levels * STOREY + 0.3));
        let lifts = 0.0..mapped.unwrap_or(TALLEST);
        let lowest_level = reader.read("building:min_level", values::plain);
        let lift = reader
            .read("min_height", |it| values::metres(it).filter(|it| lifts.contains(it)))
            .or(lowest_level.map(|level| level * STOREY).filter(|it| lifts.contains(it)));
        let value = tags.get("building").or(tags.get("building:part"));
        let is_bridge = value == Some("bridge");
        let lift = lift.or(Some(CANOPY).filter(|it| is_bridge && lifts.contains(&(it + 1.0))));
        let inherited = whole.map(|whole| whole.height).filter(|&it| it > lift.unwrap_or(0.0));
        let height = mapped.or(inherited).unwrap_or(lift.unwrap_or(0.0) + guess * STOREY + 0.3);
        let layer = tags.get("layer").and_then(values::whole).unwrap_or(0);
        let is_town_house = kind == BuildingKind::Apartments
            && tagged.is_none()
            && height < 5.0 * STOREY
            && footprint < TOWN_HOUSE_AREA;
        let is_usually_pitched = whole.is_none() && (kind == BuildingKind::House || is_town_house);
        let spec = Self {
            kind,
            height,
            lift: lift.unwrap_or(0.0),
            pitched: tags.get("roof:shape").map_or(is_usually_pitched, |shape| shape != "flat"),
            includes_roof: tagged.is_some(),
            spans_roads: lift.is_some_and(|it| it > 0.0) || layer > 0 || is_bridge,
        };
        // A roof on top of other parts keeps its shape. Any other is a canopy.
        if value != Some("roof") || (whole.is_some() && lift.is_some()) {
            return spec;
        }
        let height = height.max(CANOPY + 0.5);
        Self { height, lift: height - 0.5, pitched: false, includes_roof: true, ..spec }
    }
}

fn kind(tags: &Tags, footprint: f64) -> BuildingKind {
    match tags.get("building").unwrap_or_default() {
        "house" | "detached" | "semidetached_house" | "bungalow" | "farm" | "cabin" | "terrace" => {
            BuildingKind::House
        }
        "apartments" | "dormitory" | "hotel" => BuildingKind::Apartments,
        "retail" | "supermarket" | "kiosk" => BuildingKind::Retail,
        "office" | "commercial" | "public" | "school" | "university" | "hospital" | "civic" => {
            BuildingKind::Office
        }
        "industrial" | "warehouse" | "factory" | "hangar" | "barn" | "farm_auxiliary" => {
            BuildingKind::Industrial
        }
        "garage" | "garages" | "shed" | "hut" | "roof" | "carport" | "greenhouse" | "service" => {
            BuildingKind::Shed
        }
        _ if tags.get("height").and_then(values::metres).is_some_and(|it| it > 4.0 * STOREY) => {
            BuildingKind::Apartments
        }
        _ if tags.get("building:levels").and_then(values::plain).is_some_and(|it| it > 3.0) => {
            BuildingKind::Apartments
        }
        _ if tags.get("shop").is_some() => BuildingKind::Retail,
        _ if footprint < SHED_AREA => BuildingKind::Shed,
        _ if footprint < HOUSE_AREA => BuildingKind::House,
        _ => BuildingKind::Apartments,
    }
}
