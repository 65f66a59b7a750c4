//! The map image: the World's own triangles seen from above, lit from the north-west, with
//! a grid, names, lane ids, a scale and the attribution drawn over them.

mod canvas;
mod decorations;
mod grid;
mod labels;
mod plan;
mod raster;
mod roads;
mod snow;

use autosim_world::{TileKey, World};
use glam::{DVec2, DVec3, Vec3};

pub(crate) use self::canvas::{Canvas, write_png};
use self::labels::Labels;
pub use self::plan::draw_land;
pub(crate) use self::plan::draw_plan;
use self::raster::Raster;
pub(crate) use self::snow::draw_snow;
use crate::palette::{self, NamedColour};
use crate::{CoordinateFrame, shapes};

/// The greatest width and height of an image, in pixels.
pub const MAX_IMAGE_SIDE: u32 = 4096;
const DEFAULT_SIDE: f64 = 2000.0;
/// In metres.
const DEFAULT_SPAN_OF_A_PLACE: f64 = 300.0;
/// At more metres than this to a pixel, roads are too thin to see, and are drawn as lines.
const COARSEST_TRUE_ROADS: f64 = 1.0;
/// Up to this many metres to a pixel, lane ids take their room before street names do.
const CLOSE_UP: f64 = 0.25;
/// Roads lie on the terrain, which is drawn this many metres lower so that it never shows through.
const TERRAIN_DROP: f64 = 0.25;

/// What an export shows, and in which coordinates. The default is all the roads.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    /// In the world frame.
    pub centre: Option<DVec2>,
    /// Metres from the left edge to the right.
    pub span: Option<f64>,
    /// Width and height in pixels.
    pub size: Option<[u32; 2]>,
    /// Whether to draw the lane graph over the roads, with the ids of connections too.
    pub lanes: bool,
    /// The coordinates of GeoJSON.
    pub frame: CoordinateFrame,
}

/// The mapping between the world frame and pixels, which count from the top left.
#[derive(Clone, Copy)]
pub(crate) struct Viewport {
    north_west: DVec2,
    metres_per_pixel: f64,
    size: [u32; 2],
}

impl Viewport {
    /// The window of `view`, where the subject is the box from `min` to `max`.
    fn new(view: &View, (min, max): (DVec2, DVec2)) -> Self {
        let whole = (max - min) * 1.04 + 60.0;
        let span = view.span.or(view.centre.map(|_| DEFAULT_SPAN_OF_A_PLACE));
        let shape = if span.is_some() { DVec2::new(4.0, 3.0) } else { whole };
        let fitted = (shape / shape.max_element()).max(DVec2::splat(0.4)) * DEFAULT_SIDE;
        let size = view.size.unwrap_or(fitted.as_uvec2().to_array());
        let size = size.map(|side| side.clamp(1, MAX_IMAGE_SIDE));
        let pixels = DVec2::from(size.map(f64::from));
        let metres_per_pixel = span.map_or((whole / pixels).max_element(), |span| span / pixels.x);
        let centre = view.centre.unwrap_or(min.midpoint(max));
        let north_west = centre + DVec2::new(-0.5, 0.5) * pixels * metres_per_pixel;
        Self { north_west, metres_per_pixel, size }
    }

    fn to_pixel(self, place: DVec2) -> DVec2 {
        (place - self.north_west) * DVec2::new(1.0, -1.0) / self.metres_per_pixel
    }

    fn to_world(self, pixel: DVec2) -> DVec2 {
        self.north_west + pixel * DVec2::new(1.0, -1.0) * self.metres_per_pixel
    }

    fn pixels(self) -> DVec2 {
        DVec2::from(self.size.map(f64::from))
    }

    /// The south-west and north-east corners of what it shows.
    fn bounds(self) -> (DVec2, DVec2) {
        let south_east = self.to_world(self.pixels());
        (self.north_west.min(south_east), self.north_west.max(south_east))
    }

    /// Whether any of a line, widened by `margin` metres, may be in view.
    fn sees(self, points: &[DVec3], margin: f64) -> bool {
        let pixels = points.iter().map(|point| self.to_pixel(point.truncate()));
        let (min, max) =
            pixels.fold((DVec2::MAX, DVec2::MIN), |(min, max), at| (min.min(at), max.max(at)));
        let margin = margin / self.metres_per_pixel;
        (max + margin).cmpge(DVec2::ZERO).all() && (min - margin).cmple(self.pixels()).all()
    }
}

/// Draws the map of a World.
pub(crate) fn draw(world: &World, view: &View) -> Canvas {
    let backdrop = (world.backdrop().corner, world.backdrop().far_corner());
    let subject = world.lane_bounds().map_or(backdrop, |it| (it.0.truncate(), it.1.truncate()));
    let viewport = Viewport::new(view, subject);
    let true_roads = viewport.metres_per_pixel <= COARSEST_TRUE_ROADS;
    let mut raster = Raster::new(viewport);
    draw_terrain(world, &mut raster);
    draw_objects(world, viewport, &mut raster);
    if true_roads {
        roads::paint_markings(world.graph(), viewport, &mut raster);
    }
    raster.cast_shadows();
    let mut canvas = raster.into_canvas();
    roads::draw_tunnels(world.graph(), viewport, &mut canvas);
    if !true_roads {
        roads::draw_lines(world.graph(), viewport, &mut canvas);
    }
    let has_axes = grid::fits(viewport);
    if has_axes {
        grid::draw_lines(viewport, &mut canvas);
    }
    let mut labels = Labels::new(viewport);
    if view.lanes {
        roads::draw_lane_graph(world.graph(), viewport, &mut canvas);
        labels.lane_ids(world.graph(), true, &mut canvas);
    } else if viewport.metres_per_pixel <= CLOSE_UP {
        labels.lane_ids(world.graph(), false, &mut canvas);
        labels.street_names(world.graph(), &mut canvas);
    } else {
        labels.street_names(world.graph(), &mut canvas);
        if true_roads {
            labels.lane_ids(world.graph(), false, &mut canvas);
        }
    }
    if has_axes {
        grid::draw_axes(viewport, &mut canvas);
    }
    let inset = if has_axes { grid::BAND } else { 0.0 };
    decorations::draw(viewport, inset, &world.info().attribution, &mut canvas);
    canvas
}

fn draw_terrain(world: &World, raster: &mut Raster) {
    let mut last = (TileKey::default(), world.terrain_of(TileKey::default()));
    raster.draw_ground(|place| {
        let key = TileKey::containing(place);
        if key != last.0 {
            last = (key, world.terrain_of(key));
        }
        let field = last.1;
        let (column, row) = field.cell_at(place);
        let within = (place - field.point(column, row).truncate()) / field.cell;
        let within = within.clamp(DVec2::ZERO, DVec2::ONE).as_vec2();
        let colour = |east: u32, north: u32| {
            let cover = shapes::cover_at(field, column + east, row + north);
            raster::to_vector(palette::of_cover(cover, world.info().ground).1)
        };
        let along = |north: u32| colour(0, north).lerp(colour(1, north), within.x);
        let height = field.sample(place).map(|(height, _)| height - TERRAIN_DROP);
        (height, along(0).lerp(along(1), within.y))
    });
}

fn draw_objects(world: &World, viewport: Viewport, raster: &mut Raster) {
    /// Few things hang further than this, in metres, out of their tile.
    const OVERHANG: f64 = 1500.0;
    for tile in world.tiles().iter().filter(|tile| viewport.sees(&[tile.key.origin()], OVERHANG)) {
        let origin = tile.key.origin();
        let mut draw = |named: NamedColour, corners: [Vec3; 3]| {
            raster.draw_triangle(corners.map(|corner| origin + corner.as_dvec3()), named.1);
        };
        shapes::visit_objects(world, tile, &mut draw);
        shapes::model_triangles(world, tile, &mut draw);
    }
}
