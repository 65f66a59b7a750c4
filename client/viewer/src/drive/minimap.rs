//! The roads round the camera's target, with north up.

use autosim_world::{Frame, Structure, World};
use eframe::egui::{Color32, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, vec2};
use glam::{DVec2, DVec3};

use crate::theme::{ACCENT, BACKDROP};

/// The least and the most ground that it shows across, in metres.
const SPANS: (f64, f64) = (80.0, 6000.0);

/// The small road map in the corner of the view.
pub(super) struct Minimap {
    pub span: f64,
    /// By road: the centre and radius of a circle round it.
    pub circles: Vec<(DVec2, f64)>,
}

impl Minimap {
    pub fn of(world: &World) -> Self {
        let circle = |road: &autosim_world::Road| {
            let half = road.centre.length() / 2.0;
            (road.centre.point_at(half).truncate(), half + 30.0)
        };
        Self { span: 400.0, circles: world.graph().roads.iter().map(circle).collect() }
    }

    /// Gives the place that was clicked, if one was.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        world: &World,
        frame: &Frame,
        middle: DVec2,
        chosen: Option<u32>,
    ) -> Option<DVec2> {
        let mouse = ui.interact(area, ui.scope_id().with("minimap"), Sense::click_and_drag());
        if mouse.hovered() {
            let scroll = f64::from(ui.input(|input| input.smooth_scroll_delta().y));
            self.span = (self.span * libm::exp(-scroll / 300.0)).clamp(SPANS.0, SPANS.1);
        }
        let scale = f64::from(area.width()) / self.span;
        let on_map = |point: DVec3| {
            let offset = ((point.truncate() - middle) * scale).as_vec2();
            area.center() + vec2(offset.x, -offset.y)
        };
        ui.painter().rect_filled(area, 6.0, BACKDROP);
        let painter = ui.painter_at(area.shrink(2.0));
        let graph = world.graph();
        let near =
            |(centre, radius): &(DVec2, f64)| centre.distance(middle) < radius + self.span * 0.71;
        for (road, _) in graph.roads.iter().zip(&self.circles).filter(|(_, circle)| near(circle)) {
            let [start, end] = road.ends.map(|end| graph[end].centre);
            let points_of_road = [start].into_iter().chain(road.centre.points().iter().copied());
            let mut points: Vec<Pos2> = points_of_road.map(on_map).collect();
            points.dedup_by(|a, b| a.distance(*b) < 2.0);
            points.push(on_map(end));
            let grey = if road.structure == Structure::Tunnel { 70 } else { 132 };
            painter.line(
                points,
                Stroke::new((road.width * scale).max(0.8) as f32, Color32::from_gray(grey)),
            );
        }
        let mut marker = None;
        for actor in &frame.actors {
            let Some(part) = actor.parts.first() else { continue };
            let position = on_map(part.pose.position);
            if Some(actor.instance) == chosen {
                marker = Some(arrow(position, part.pose.forward()));
            } else if area.contains(position) && actor.appearance.class.is_vehicle() {
                painter.circle_filled(position, 2.2, Color32::from_rgb(120, 190, 255));
            }
        }
        painter.extend(marker);
        let offset = mouse.interact_pointer_pos().filter(|_| mouse.clicked())? - area.center();
        Some(middle + DVec2::new(offset.x.into(), (-offset.y).into()) / scale)
    }
}

fn arrow(position: Pos2, heading: DVec3) -> Shape {
    let ahead: Vec2 = vec2(heading.x as f32, -heading.y as f32).normalized();
    let corners =
        [ahead * 8.0, -ahead * 5.0 - ahead.rot90() * 5.0, -ahead * 5.0 + ahead.rot90() * 5.0];
    Shape::convex_polygon(
        corners.map(|corner| position + corner).to_vec(),
        ACCENT,
        Stroke::new(1.0, Color32::BLACK),
    )
}
