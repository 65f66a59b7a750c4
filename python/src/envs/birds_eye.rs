//! The bird's-eye observation: a small image in flat colours, drawn with no graphics driver.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use autosim_world::{
    ActorState, Frame, Material, SemanticClass, Side, SignalState, TileKey, TrafficControl, World,
};
use glam::{DVec2, DVec3, Vec3};

type Rgb = [u8; 3];

/// The colours, as `docs/python.md` has them. All else is black.
const SIDEWALK: Rgb = [50, 50, 50];
const ROAD: Rgb = [100, 100, 100];
const BUILDING: Rgb = [110, 70, 40];
const ROUTE: Rgb = [60, 90, 200];
const PAINT: Rgb = [200, 200, 200];
const RED_LIGHT: Rgb = [255, 0, 0];
const AMBER_LIGHT: Rgb = [255, 200, 0];
const GREEN_LIGHT: Rgb = [0, 255, 0];
const STOP_SIGN: Rgb = [255, 110, 0];
const GIVE_WAY_SIGN: Rgb = [255, 170, 170];
const GOAL: Rgb = [170, 255, 120];
const OTHER_VEHICLE: Rgb = [0, 220, 255];
const PEDESTRIAN: Rgb = [255, 0, 255];
const OWN_CAR: Rgb = [255, 255, 255];

/// The share of the image's height that lies ahead of the car.
const AHEAD: f64 = 0.75;
/// The width of the route, the depth of a stop line and the side of the goal, in metres.
const ROUTE_WIDTH: f64 = 2.0;
const STOP_LINE_DEPTH: f64 = 1.0;
const GOAL_SIDE: f64 = 3.0;
/// What is farther above or below the car than this many metres, plus this grade times its
/// distance, is on another level and is left out.
const LEVEL_HEIGHT: f64 = 3.5;
const LEVEL_GRADE: f64 = 0.1;
/// A tile's triangles hang no farther out of it than this, in metres.
const OVERHANG: f64 = 64.0;

/// Draws the view from above of any car of any episode.
pub struct BirdsEye {
    /// Width and height, in pixels.
    size: [u32; 2],
    metres_per_pixel: f64,
    /// The markings of each World that is still in use.
    markings: Mutex<Vec<(Weak<World>, Arc<Markings>)>>,
}

/// A World's paint and stop lines, by tile.
#[derive(Default)]
struct Markings {
    /// Triangles relative to their tile's origin.
    paint: BTreeMap<TileKey, Vec<[Vec3; 3]>>,
    /// The left and right end of each.
    stop_lines: BTreeMap<TileKey, Vec<([DVec3; 2], TrafficControl)>>,
}

/// The car that a view is drawn for.
pub struct Subject<'a> {
    pub actor: &'a ActorState,
    /// The route ahead, in the car's own frame.
    pub route: &'a [[f64; 3]],
    pub goal: Option<DVec2>,
}

/// An image in which the car faces up.
struct Canvas<'a> {
    pixels: &'a mut [Rgb],
    size: DVec2,
    metres_per_pixel: f64,
    car: DVec3,
    facing: DVec2,
    /// The least and greatest corner of a box round what it shows, in the world frame.
    bounds: (DVec2, DVec2),
}

impl BirdsEye {
    /// For images of `size` pixels that are `span` metres wide.
    pub fn new(size: [u32; 2], span: f64) -> Self {
        Self { size, metres_per_pixel: span / f64::from(size[0]), markings: Mutex::default() }
    }

    /// Appends one image, as rows of RGB from the top left. With no subject it is black.
    pub fn draw(
        &self,
        world: &Arc<World>,
        frame: &Frame,
        subject: Option<Subject>,
        into: &mut Vec<u8>,
    ) {
        let start = into.len();
        into.resize(start + 3 * self.size[0] as usize * self.size[1] as usize, 0);
        let Some(subject) = subject else { return };
        let Some(pose) = subject.actor.parts.first().map(|part| part.pose) else { return };
        let size = DVec2::from(self.size.map(f64::from));
        let facing = pose.forward().truncate().normalize_or(DVec2::X);
        let metres = size * self.metres_per_pixel;
        let middle = pose.position.truncate() + facing * (AHEAD - 0.5) * metres.y;
        let reach = (facing.abs() * metres.y + facing.perp().abs() * metres.x) / 2.0;
        let mut canvas = Canvas {
            pixels: into[start..].as_chunks_mut().0,
            size,
            metres_per_pixel: self.metres_per_pixel,
            car: pose.position,
            facing,
            bounds: (middle - reach, middle + reach),
        };
        canvas.surfaces(world);
        for ends in subject.route.array_windows() {
            canvas.band(ends.map(|point| pose.to_world(point.into())), ROUTE_WIDTH, ROUTE);
        }
        canvas.markings(&self.markings_of(world), frame);
        if let Some(goal) = subject.goal {
            canvas.rectangle(goal, canvas.facing, DVec2::splat(GOAL_SIDE), GOAL);
        }
        for actor in frame.actors.iter().filter(|it| it.instance != subject.actor.instance) {
            let is_person = actor.appearance.class.is_pedestrian();
            canvas.actor(actor, if is_person { PEDESTRIAN } else { OTHER_VEHICLE });
        }
        canvas.actor(subject.actor, OWN_CAR);
    }

    fn markings_of(&self, world: &Arc<World>) -> Arc<Markings> {
        let mut known = self.markings.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|(world, _)| world.strong_count() > 0);
        if let Some((_, markings)) = known.iter().find(|it| it.0.as_ptr() == Arc::as_ptr(world)) {
            return markings.clone();
        }
        let markings = Arc::new(Markings::of(world, self.metres_per_pixel));
        known.push((Arc::downgrade(world), markings.clone()));
        markings
    }
}

impl Markings {
    /// Lines are made at least `min_width` metres wide, so that none falls between the pixels.
    fn of(world: &World, min_width: f64) -> Self {
        let graph = world.graph();
        let mut markings = Self::default();
        graph.visit_paint(graph.all_lane_ids(), (DVec2::MIN, DVec2::MAX), &mut |shape, _| {
            let key = TileKey::containing(shape.centre().truncate());
            let local = |corners: [DVec3; 3]| corners.map(|it| (it - key.origin()).as_vec3());
            markings.paint.entry(key).or_default().extend(shape.triangles(min_width).map(local));
        });
        for lane in graph.lanes.iter().filter(|lane| lane.control != TrafficControl::None) {
            let station = lane.path.length() - STOP_LINE_DEPTH / 2.0;
            let ends = Side::BOTH.map(|side| lane.boundary_point(side, station));
            let key = TileKey::containing(ends[0].truncate());
            markings.stop_lines.entry(key).or_default().push((ends, lane.control));
        }
        markings
    }
}

impl Canvas<'_> {
    /// The tiles whose contents may be in view.
    fn tiles(&self) -> impl Iterator<Item = TileKey> + use<> {
        TileKey::covering(self.bounds.0 - OVERHANG, self.bounds.1 + OVERHANG)
    }

    fn surfaces(&mut self, world: &World) {
        let tiles: Vec<_> = self.tiles().filter_map(|key| world.tile(key)).collect();
        for tile in &tiles {
            let origin = tile.key.origin().with_z(self.car.z);
            for corners in tile.buildings.iter().flat_map(|building| &building.roof) {
                self.triangle(corners.map(|it| origin + it.with_z(0.0).as_dvec3()), BUILDING);
            }
        }
        for colour in [SIDEWALK, ROAD] {
            for tile in &tiles {
                let meshes = tile.meshes.iter().filter(|mesh| match mesh.material {
                    Material::Road(_) => colour == ROAD,
                    other => colour == SIDEWALK && other.class() == SemanticClass::Sidewalk,
                });
                for corners in meshes.flat_map(|mesh| mesh.corners()) {
                    self.triangle(corners.map(|it| tile.key.origin() + it.as_dvec3()), colour);
                }
            }
        }
    }

    fn markings(&mut self, markings: &Markings, frame: &Frame) {
        for key in self.tiles() {
            for corners in markings.paint.get(&key).into_iter().flatten() {
                self.triangle(corners.map(|it| key.origin() + it.as_dvec3()), PAINT);
            }
        }
        for &(ends, control) in
            self.tiles().filter_map(|key| markings.stop_lines.get(&key)).flatten()
        {
            let colour = match control {
                TrafficControl::Signal(id) => match frame.signals.get(id.index()) {
                    Some(SignalState::Red) => RED_LIGHT,
                    Some(SignalState::Amber) => AMBER_LIGHT,
                    Some(SignalState::Green) => GREEN_LIGHT,
                    Some(SignalState::Off) | None => continue,
                },
                TrafficControl::Stop => STOP_SIGN,
                TrafficControl::GiveWay => GIVE_WAY_SIGN,
                TrafficControl::None => continue,
            };
            self.band(ends, STOP_LINE_DEPTH, colour);
        }
    }

    fn actor(&mut self, actor: &ActorState, colour: Rgb) {
        for (shape, part) in actor.appearance.parts.iter().zip(&actor.parts) {
            let centre = part.pose.to_world(shape.box_centre);
            if self.is_on_level(centre) {
                let facing = part.pose.forward().truncate().normalize_or(DVec2::X);
                self.rectangle(centre.truncate(), facing, shape.size.truncate(), colour);
            }
        }
    }

    fn is_on_level(&self, point: DVec3) -> bool {
        let away = point - self.car;
        away.z.abs() < LEVEL_HEIGHT + LEVEL_GRADE * away.truncate().length()
    }

    /// Fills a rectangle on the car's level. It covers at least one pixel however small it is.
    fn rectangle(&mut self, centre: DVec2, along: DVec2, size: DVec2, colour: Rgb) {
        let size = size.max(DVec2::splat(1.5 * self.metres_per_pixel));
        let ends = [-0.5, 0.5].map(|it| (centre + along * size.x * it).extend(self.car.z));
        self.band(ends, size.y, colour);
    }

    fn band(&mut self, [from, to]: [DVec3; 2], width: f64, colour: Rgb) {
        let half = width.max(self.metres_per_pixel) / 2.0;
        let left = ((to - from).truncate().normalize_or_zero().perp() * half).extend(0.0);
        self.triangle([from - left, to - left, to + left], colour);
        self.triangle([from - left, to + left, from + left], colour);
    }

    /// The place in the image, where whole numbers are the middles of pixels.
    fn pixel(&self, point: DVec3) -> DVec2 {
        let away = (point - self.car).truncate() / self.metres_per_pixel;
        let own = DVec2::new(self.facing.perp_dot(away), self.facing.dot(away));
        self.size * DVec2::new(0.5, AHEAD) - own - 0.5
    }

    /// Fills those pixels whose middles a triangle covers on the car's level.
    fn triangle(&mut self, corners: [DVec3; 3], colour: Rgb) {
        let [a, b, c] = corners;
        let (min, max) = self.bounds;
        let is_left_or_right = a.x.max(b.x).max(c.x) < min.x || a.x.min(b.x).min(c.x) > max.x;
        if is_left_or_right || a.y.max(b.y).max(c.y) < min.y || a.y.min(b.y).min(c.y) > max.y {
            return;
        }
        let [a, b, c] = corners.map(|corner| self.pixel(corner));
        let first = a.min(b).min(c).ceil().max(DVec2::ZERO);
        let last = a.max(b).max(c).floor().min(self.size - 1.0);
        let area = (b - a).perp_dot(c - a);
        if first.cmpgt(last).any() || area.abs() < 1e-9 {
            return;
        }
        let is_low = corners.iter().all(|it| (it.z - self.car.z).abs() < LEVEL_HEIGHT);
        // Each corner's share of a point is linear in its column, which bounds each row's run.
        let steps = DVec3::new(b.y - c.y, c.y - a.y, a.y - b.y) / area;
        for row in first.y as usize..=last.y as usize {
            let [a, b, c] = [a, b, c].map(|it| it - DVec2::new(0.0, row as f64));
            let shares = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) / area;
            let Some(run) = covered(shares, steps, first.x, last.x) else { continue };
            let start = row * self.size.x as usize;
            if is_low {
                self.pixels[start + run.start()..=start + run.end()].fill(colour);
                continue;
            }
            for column in run {
                let [a, b, c] = (shares + steps * column as f64).to_array();
                if self.is_on_level(corners[0] * a + corners[1] * b + corners[2] * c) {
                    self.pixels[start + column] = colour;
                }
            }
        }
    }
}

/// The columns from `first` to `last` at which none of `shares + steps × column` is negative.
fn covered(
    shares: DVec3,
    steps: DVec3,
    mut first: f64,
    mut last: f64,
) -> Option<RangeInclusive<usize>> {
    /// Tiles round their corners differently, so their seams need a little overlap.
    const OVERLAP: f64 = 1e-4;
    for (share, step) in (shares + OVERLAP).to_array().into_iter().zip(steps.to_array()) {
        if step > 0.0 {
            first = first.max((-share / step).ceil());
        } else if step < 0.0 {
            last = last.min((-share / step).floor());
        } else if share < 0.0 {
            return None;
        }
    }
    (first <= last).then_some(first as usize..=last as usize)
}
