//! Road paint, derived from the lane graph and laid on the road's own surface.

mod lines;

use autosim_world::{
    Crossing, Lane, LaneKind, Polyline, Road, SemanticClass, Surface, TrafficControl, Turn, World,
};
use glam::{DVec2, DVec3, Vec2};

use super::{QuadNode, WorldIndex};
use crate::mesh::{Batch, MeshBuilder, Shading, Vertex};

const PAINT: Vertex = Vertex::new(SemanticClass::Marking, [222, 222, 214]).alpha(235);
/// The width of a stop line. Lengths here are in metres.
const STOP_LINE_WIDTH: f64 = 0.45;
const ZEBRA_STRIPE: f64 = 0.5;
/// Where arrows start, before the end of their lane.
const ARROWS_BEFORE_END: [f64; 2] = [8.0, 30.0];
/// The clear border that lets a line fade smoothly when it is thinner than a pixel.
const SOFT_BORDER: f64 = 0.14;
/// Builds the road markings of one chunk.
struct MarkingBuilder<'a> {
    mesh: &'a mut MeshBuilder,
    world: &'a World,
    world_index: &'a WorldIndex,
    node: QuadNode,
    crossings: Vec<&'a Crossing>,
}

pub(super) fn add(mesh: &mut MeshBuilder, world: &World, world_index: &WorldIndex, node: QuadNode) {
    let graph = world.graph();
    let square = node.square().grown(40.0);
    let near = |it: &&Crossing| square.distance(it.ends[0].with_z(0.0)) == 0.0;
    let crossings: Vec<_> =
        graph.crossings.iter().filter(near).filter(|it| is_painted(it)).collect();
    let mut builder = MarkingBuilder { mesh, world, world_index, node, crossings };
    for road in world_index.roads_near(world, node) {
        for lane in road.forward.iter().chain(&road.backward).map(|&id| &graph[id]) {
            builder.lane(road, lane);
        }
    }
    for crossing in builder.crossings.clone() {
        builder.crossing(crossing);
    }
}

fn is_painted(crossing: &Crossing) -> bool {
    crossing.zebra || crossing.signal.is_some()
}

/// The point `left` metres beside a path. Its direction is smoothed, so that pieces join at bends.
fn beside(path: &Polyline, station: f64, left: f64) -> DVec3 {
    let ahead = path.point_at(station + 0.5) - path.point_at(station - 0.5);
    path.point_at(station) + (ahead.truncate().normalize_or_zero().perp() * left).extend(0.0)
}

impl MarkingBuilder<'_> {
    fn lane(&mut self, road: &Road, lane: &Lane) {
        let graph = self.world.graph();
        let successors = || lane.next.iter().map(|&id| &graph[id]);
        self.lines(road, lane);
        self.stop_line(lane);
        let turns: Vec<_> = [Turn::Straight, Turn::Left, Turn::Right]
            .into_iter()
            .filter(|&turn| {
                successors()
                    .any(|it| matches!(it.kind, LaneKind::Connection(_, its) if its == turn))
            })
            .collect();
        let connections = || {
            successors().filter_map(Lane::junction).take(1).flat_map(|at| &graph[at].connections)
        };
        let choice = connections().any(|&id| {
            let from_here = graph[id].previous.iter().any(|&from| graph[from].road() == lane.road());
            from_here && matches!(graph[id].kind, LaneKind::Connection(at, Turn::Left | Turn::Right) if graph[at].roads.len() > 2)
        });
        let sorted =
            lane.left.or(lane.right).is_some() || matches!(lane.control, TrafficControl::Signal(_));
        if choice && sorted && !road.roundabout {
            for before in ARROWS_BEFORE_END.into_iter().filter(|it| it + 2.0 < lane.path.length()) {
                self.arrow(&lane.path, lane.path.length() - before, &turns);
            }
        }
    }

    fn stop_line(&mut self, lane: &Lane) {
        let path = &lane.path;
        let end = lane.path.length();
        let half = lane.width / 2.0 - 0.1;
        match lane.control {
            TrafficControl::None => {}
            TrafficControl::Stop | TrafficControl::Signal(_) => {
                let station = end - STOP_LINE_WIDTH / 2.0;
                self.stroke([-half, half].map(|left| beside(path, station, left)), STOP_LINE_WIDTH);
            }
            TrafficControl::GiveWay => {
                let teeth = (half / 0.35).floor();
                for tooth in 0..teeth as u32 {
                    let left = half * ((2.0 * f64::from(tooth) + 1.0) / teeth - 1.0);
                    let corners = [(0.0, -0.25), (0.0, 0.25), (-0.65, 0.0)];
                    self.triangle(
                        corners.map(|(back, side)| beside(path, end + back, left + side)),
                    );
                }
            }
        }
    }

    fn arrow(&mut self, path: &Polyline, station: f64, turns: &[Turn]) {
        let at = |ahead: f64, left: f64| beside(path, station + ahead, left);
        let shaft = if turns.contains(&Turn::Straight) { 3.4 } else { 1.7 };
        if !turns.is_empty() {
            self.stroke([at(0.0, 0.0), at(shaft, 0.0)], 0.16);
        }
        for turn in turns {
            if *turn == Turn::Straight {
                self.triangle([at(3.4, 0.33), at(3.4, -0.33), at(5.0, 0.0)]);
            } else {
                let side = if *turn == Turn::Left { 1.0 } else { -1.0 };
                self.stroke([at(1.55, 0.0), at(2.4, 0.58 * side)], 0.2);
                self.triangle([at(1.6, 0.56 * side), at(3.2, 0.56 * side), at(2.55, 1.05 * side)]);
            }
        }
    }

    fn crossing(&mut self, crossing: &Crossing) {
        let [from, to] = crossing.ends;
        let side =
            ((to - from).truncate().normalize_or_zero().perp() * crossing.width / 2.0).extend(0.0);
        let stripes = (from.distance(to) / (2.0 * ZEBRA_STRIPE)).floor();
        for stripe in 0..stripes as u32 {
            let at = |share: f64| from.lerp(to, (f64::from(stripe) + share) / stripes);
            if crossing.zebra {
                self.stroke([at(0.5) - side, at(0.5) + side], ZEBRA_STRIPE);
            } else {
                for edge in [side, -side] {
                    self.stroke([at(0.25) + edge, at(0.75) + edge], 0.2);
                }
            }
        }
    }

    fn stroke(&mut self, ends: [DVec3; 2], width: f64) {
        let left = (ends[1] - ends[0]).truncate().normalize_or_zero().perp().extend(0.0);
        self.band(ends, [left; 2], width);
    }

    /// A straight piece of line, with the unit vector to the left at each end.
    fn band(&mut self, ends: [DVec3; 2], lefts: [DVec3; 2], width: f64) {
        let reach = width / 2.0 + SOFT_BORDER;
        let corners = [(0, -reach), (1, -reach), (1, reach), (0, reach)];
        if self.node.contains(ends[0].midpoint(ends[1]))
            && let [Some(start), Some(end)] = ends.map(|end| self.on_surface(end))
        {
            let vertices = corners.map(|(at, side)| {
                let (middle, slope) = [start, end][at];
                let offset = lefts[at].truncate() * side;
                let shift = offset.extend(slope.dot(offset)).as_vec3();
                let across = Vec2::X * (2.0 * side / width) as f32;
                middle.at(glam::Vec3::from(middle.position) + shift).uv(across)
            });
            self.mesh.polygon(Batch::fine(Shading::Marking), &vertices);
        }
    }

    fn triangle(&mut self, [a, b, c]: [DVec3; 3]) {
        let corners = if (b - a).cross(c - a).z > 0.0 { [a, b, c] } else { [a, c, b] };
        if self.node.contains(a)
            && let [Some(a), Some(b), Some(c)] = corners.map(|corner| self.on_surface(corner))
        {
            self.mesh.polygon(Batch::fine(Shading::Marking), &[a.0, b.0, c.0]);
        }
    }

    /// Paint on the road at a point, and the road's slope; `None` where paint would not hold.
    fn on_surface(&mut self, point: DVec3) -> Option<(Vertex, DVec2)> {
        let ground = self.world.probe_ground(point + DVec3::Z * 0.6)?;
        let paved = !matches!(ground.surface, Surface::Gravel | Surface::Grass);
        let position = (point.with_z(ground.height) - self.node.origin()).as_vec3();
        let vertex = PAINT.at(position).facing(ground.normal().as_vec3());
        (paved && point.z - ground.height < 0.6)
            .then(|| (vertex.in_tunnel(self.world_index.is_in_tunnel(point)), ground.slope))
    }
}
