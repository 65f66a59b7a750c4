//! The speedometer, and the words that are laid over the image.

use std::f32::consts::PI;

use autosim_world::{Lamps, PartState};
use eframe::egui::{Align2, Color32, FontId, Painter, Pos2, Shape, Stroke, Vec2, vec2};

use crate::theme::{ACCENT, BACKDROP, ERROR, TEXT};

/// The speedometer's radius, in points.
pub(super) const DIAL_RADIUS: f32 = 68.0;
const FULL_SCALE_KMH: u16 = 160;

pub(super) fn speedometer(painter: &Painter, centre: Pos2, part: &PartState) {
    let kmh = (part.speed.abs() * 3.6) as f32;
    let at = |kmh: f32, radius: f32| {
        let share = (kmh / f32::from(FULL_SCALE_KMH)).min(1.0);
        centre + Vec2::angled(PI * (0.75 + 1.5 * share)) * (DIAL_RADIUS - radius)
    };
    let arc = |to: f32| (0..=40_u8).map(|step| at(to * f32::from(step) / 40.0, 7.0)).collect();
    painter.circle_filled(centre, DIAL_RADIUS, BACKDROP);
    painter.line(arc(FULL_SCALE_KMH.into()), Stroke::new(4.0, Color32::from_gray(70)));
    if kmh > 0.5 {
        painter.line(arc(kmh.min(FULL_SCALE_KMH.into())), Stroke::new(4.0, ACCENT));
    }
    let write = |position, text: &str, size, colour| {
        painter.text(position, Align2::CENTER_CENTER, text, FontId::proportional(size), colour);
    };
    for tick in (0..=FULL_SCALE_KMH).step_by(20) {
        write(at(tick.into(), 21.0), &tick.to_string(), 9.5, Color32::from_gray(165));
    }
    write(centre - vec2(0.0, 3.0), &format!("{kmh:.0}"), 34.0, Color32::WHITE);
    write(centre + vec2(0.0, 21.0), "km/h", 11.0, TEXT);

    let lit = |lamp, colour| if part.lamps.has(lamp) { colour } else { Color32::from_gray(64) };
    let row = centre + vec2(0.0, 50.0);
    write(row, "R", 13.0, lit(Lamps::REVERSE, ERROR));
    for (lamp, side) in [(Lamps::LEFT, -1.0), (Lamps::RIGHT, 1.0)] {
        let corners = [vec2(24.0, 0.0), vec2(14.0, 6.0), vec2(14.0, -6.0)];
        let arrow = corners.map(|corner| row + corner * side).to_vec();
        painter.add(Shape::convex_polygon(arrow, lit(lamp, Color32::LIGHT_GREEN), Stroke::NONE));
    }
}

/// Text on a dark patch, with its `anchor` corner at `position`.
pub(super) fn caption(
    painter: &Painter,
    position: Pos2,
    anchor: Align2,
    text: &str,
    size: f32,
    colour: Color32,
) {
    let room = painter.clip_rect().width() * 0.8;
    let galley = painter.layout(text.to_owned(), FontId::proportional(size), colour, room);
    let margin = vec2(0.5, 0.22) * size;
    let patch = anchor.anchor_size(position, galley.size() + 2.0 * margin);
    painter.rect_filled(patch, 3.0, BACKDROP);
    painter.galley(patch.min + margin, galley, colour);
}
