//! The window's colours.

use eframe::egui::{self, Color32, vec2};

pub(crate) const ACCENT: Color32 = Color32::from_rgb(255, 176, 46);
pub(crate) const ERROR: Color32 = Color32::from_rgb(255, 118, 104);
pub(crate) const TEXT: Color32 = Color32::from_rgb(226, 230, 236);
/// The background of what is drawn over the image.
pub(crate) const BACKDROP: Color32 = Color32::from_rgba_premultiplied(12, 14, 18, 200);

pub(crate) fn apply(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        style.visuals.panel_fill = Color32::from_rgb(24, 27, 33);
        style.visuals.selection.bg_fill = Color32::from_rgb(48, 92, 148);
        style.visuals.selection.stroke.color = Color32::WHITE;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(196);
        style.visuals.widgets.inactive.fg_stroke.color = TEXT;
        style.visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(46, 51, 61);
        style.spacing.button_padding = vec2(7.0, 3.0);
        // A blinking cursor would keep an idle window drawing.
        style.visuals.text_cursor.blink = false;
    });
}
