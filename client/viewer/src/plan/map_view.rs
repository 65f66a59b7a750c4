//! The map on the planning page, with the markers that the user places.

use std::sync::Arc;

use autosim_plan_io::PlanningArea;
use autosim_planner::{Plan, Request, Row};
use autosim_world::Structure;
use eframe::egui::{self, Align2, Color32, ColorImage, FontId, Pos2, Rect, Response, Sense, Shape};
use eframe::egui::{Stroke, TextureHandle, Ui, vec2};
use glam::DVec2;

use crate::job::Job;
use crate::theme::{ACCENT, BACKDROP, TEXT};
use crate::viewports::paint_texture;

/// A marker's radius, in points.
const MARKER_RADIUS: f32 = 10.0;
const MAX_SIDE: f32 = 1600.0;
const MIN_METRES_PER_POINT: f64 = 0.2;
const HINTS: [&str; 3] = [
    "Click where the road starts.",
    "Click where it ends.",
    "Click to move the end, or drag a marker. Right-click adds a waypoint or removes a marker; Shift-click joins another place.",
];

/// The terrain map, which the user pans, zooms and places markers on.
#[derive(Default)]
pub(super) struct MapView {
    view: Option<MapTransform>,
    /// The terrain as it was last drawn, and the next drawing of it.
    terrain_image: Option<(MapTransform, TextureHandle)>,
    drawing: Option<Job<(MapTransform, ColorImage)>>,
    dragged: Option<usize>,
}

/// The mapping between the terrain and the screen.
#[derive(Clone, Copy, PartialEq)]
struct MapTransform {
    centre: DVec2,
    metres_per_point: f64,
    area: Rect,
}

impl MapTransform {
    fn to_screen(self, position: DVec2) -> Pos2 {
        let offset = ((position - self.centre) / self.metres_per_point).as_vec2();
        self.area.center() + vec2(offset.x, -offset.y)
    }

    fn to_place(self, at: Pos2) -> DVec2 {
        let offset = at - self.area.center();
        self.centre + DVec2::new(offset.x.into(), (-offset.y).into()) * self.metres_per_point
    }
}

pub(super) fn colour_of(structure: Structure) -> Color32 {
    match structure {
        Structure::Ground => Color32::from_rgb(226, 56, 44),
        Structure::Tunnel => Color32::from_rgb(120, 96, 168),
        Structure::Bridge => Color32::from_rgb(36, 120, 240),
    }
}

impl MapView {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        planning_area: &Arc<PlanningArea>,
        request: &mut Request,
        plan: Option<&Plan>,
    ) {
        let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
        let (min, max) = planning_area.relief.extent();
        let whole =
            ((max - min) / DVec2::new(area.width().into(), area.height().into())).max_element();
        let fitted = MapTransform { centre: min.midpoint(max), metres_per_point: whole, area };
        let mut view = MapTransform { area, ..self.view.unwrap_or(fitted) };
        self.edit(ui, &response, view, request);
        if let Some(pointer) = response.hover_pos() {
            let zoom =
                ui.input(|it| it.zoom_delta() * libm::expf(it.smooth_scroll_delta.y / 300.0));
            let under = view.to_place(pointer);
            view.metres_per_point =
                (view.metres_per_point / f64::from(zoom)).min(whole).max(MIN_METRES_PER_POINT);
            if zoom != 1.0 {
                view.centre += under - view.to_place(pointer);
            }
        }
        if self.dragged.is_none() && response.dragged() {
            view.centre = view.to_place(area.center() - response.drag_delta());
        }
        self.view = Some(MapTransform { centre: view.centre.clamp(min, max), ..view });
        ui.set_clip_rect(area);
        self.paint_terrain(ui, planning_area, view);
        plan.iter().flat_map(|plan| &plan.roads).for_each(|road| paint_road(ui, &road.rows, view));
        paint_markers(ui, request, view);
        paint_scale(ui, view);
    }

    fn edit(&mut self, ui: &Ui, response: &Response, view: MapTransform, request: &mut Request) {
        let Some(pointer) = response.interact_pointer_pos() else { return self.dragged = None };
        let (pressed_at, shift) =
            ui.input(|it| (it.pointer.press_origin().unwrap_or(pointer), it.modifiers.shift));
        let is_hit =
            |position: &DVec2| view.to_screen(*position).distance(pressed_at) < 1.5 * MARKER_RADIUS;
        let hit = request.route.iter().chain(&request.places).position(is_hit);
        let position = view.to_place(pointer);
        let count = request.route.len();
        if response.drag_started() {
            self.dragged = hit;
        }
        if let Some(index) = self.dragged {
            request
                .route
                .iter_mut()
                .chain(&mut request.places)
                .skip(index)
                .take(1)
                .for_each(|it| *it = position);
        } else if response.secondary_clicked() {
            match hit {
                Some(index) if index < count => _ = request.route.remove(index),
                Some(index) => _ = request.places.remove(index - count),
                None => request.route.insert(cheapest_gap(&request.route, position), position),
            }
        } else if response.clicked() && hit.is_none() {
            match count {
                0 | 1 => request.route.push(position),
                _ if shift => request.places.push(position),
                _ => request.route[count - 1] = position,
            }
        }
    }

    fn paint_terrain(&mut self, ui: &Ui, planning_area: &Arc<PlanningArea>, view: MapTransform) {
        if let Some(Ok((drawn, image))) = Job::take(&mut self.drawing) {
            self.terrain_image =
                Some((drawn, ui.ctx().load_texture("land", image, egui::TextureOptions::LINEAR)));
        }
        if self.drawing.is_none()
            && self.terrain_image.as_ref().is_none_or(|terrain_image| terrain_image.0 != view)
        {
            let pixels = view.area.size()
                * (MAX_SIDE / view.area.size().max_elem()).min(ui.pixels_per_point());
            let planning_area = planning_area.clone();
            let size = [pixels.x, pixels.y].map(|side| (side as u32).max(1));
            self.drawing = Some(Job::start(ui.ctx(), move || {
                let span = f64::from(view.area.width()) * view.metres_per_point;
                let rgba = planning_area.draw(view.centre, span, size);
                Ok((
                    view,
                    ColorImage::from_rgba_unmultiplied(size.map(|side| side as usize), &rgba),
                ))
            }));
        }
        if let Some((drawn, texture)) = &self.terrain_image {
            let [min, max] =
                [drawn.area.min, drawn.area.max].map(|at| view.to_screen(drawn.to_place(at)));
            paint_texture(ui, texture.id(), Rect::from_min_max(min, max));
        }
    }
}

/// Where in the route a new waypoint makes the least detour.
fn cheapest_gap(route: &[DVec2], position: DVec2) -> usize {
    let detours = route
        .array_windows()
        .map(|[a, b]| a.distance(position) + position.distance(*b) - a.distance(*b));
    detours.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(route.len(), |it| it.0 + 1)
}

fn paint_road(ui: &Ui, rows: &[Row], view: MapTransform) {
    let step = (2.0 * view.metres_per_point).ceil() as usize;
    let line = |rows: &[Row]| -> Vec<Pos2> {
        rows.iter()
            .step_by(step)
            .chain(rows.last())
            .map(|row| view.to_screen(row.point.truncate()))
            .collect()
    };
    ui.painter().add(Shape::line(line(rows), Stroke::new(5.5, Color32::WHITE)));
    for stretch in rows.chunk_by(|a, b| a.structure == b.structure) {
        ui.painter()
            .add(Shape::line(line(stretch), Stroke::new(3.0, colour_of(stretch[0].structure))));
    }
}

fn paint_markers(ui: &Ui, request: &Request, view: MapTransform) {
    let painter = ui.painter();
    let count = request.route.len();
    for (index, &position) in request.route.iter().chain(&request.places).enumerate() {
        let label = match index {
            _ if index >= count => "+".into(),
            0 => "A".into(),
            _ if index + 1 == count => "B".into(),
            _ => index.to_string(),
        };
        painter.circle(
            view.to_screen(position),
            MARKER_RADIUS,
            ACCENT,
            Stroke::new(1.5, Color32::BLACK),
        );
        painter.text(
            view.to_screen(position),
            Align2::CENTER_CENTER,
            label,
            FontId::proportional(14.0),
            Color32::BLACK,
        );
    }
}

fn paint_scale(ui: &Ui, view: MapTransform) {
    let metres = libm::exp10(libm::log10(200.0 * view.metres_per_point).floor());
    let painter = ui.painter();
    let width = (metres / view.metres_per_point) as f32;
    let left = view.area.left_bottom() + vec2(16.0, -16.0);
    let label = painter.layout_no_wrap(format!("{metres:.0} m"), FontId::proportional(14.0), TEXT);
    let whole = Rect::from_min_size(left - vec2(0.0, 20.0), vec2(width.max(label.size().x), 20.0));
    painter.rect_filled(whole.expand(6.0), 4.0, BACKDROP);
    painter.line_segment([left, left + vec2(width, 0.0)], Stroke::new(2.0, TEXT));
    painter.galley(whole.min, label, TEXT);
}

pub(super) fn hint(request: &Request) -> &'static str {
    HINTS[request.route.len().min(2)]
}
