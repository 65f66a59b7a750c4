//! Playing and scrubbing a recording.

use autosim_client::Monitor;
use eframe::egui::{self, Key, Ui};

use crate::theme::{ACCENT, ERROR};

/// The radius of the slider's handle, as a share of its height.
const HANDLE_RADIUS: f32 = 0.4;
const SPEEDS: [f64; 6] = [0.1, 0.25, 0.5, 1.0, 4.0, 16.0];
/// How far the left and right keys go, in seconds.
const KEY_STEP: f64 = 1.0;

/// The playback controls of a recording.
pub(super) struct Timeline {
    speed: f64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { speed: 1.0 }
    }
}

impl Timeline {
    pub fn show(&mut self, ui: &mut Ui, monitor: &mut Monitor) {
        let Some(before) = monitor.timeline() else { return };
        let mut time = before.time;
        let mut playing = before.is_playing;
        let speed = self.speed;
        let pressed = |key| super::keyboard::pressed(ui.ctx(), key);
        playing ^= pressed(Key::Space) || pressed(Key::P);
        for (key, to) in [
            (Key::ArrowLeft, time - KEY_STEP),
            (Key::ArrowRight, time + KEY_STEP),
            (Key::Home, before.start),
            (Key::End, before.end),
        ] {
            time = if pressed(key) { to } else { time };
        }
        ui.horizontal(|ui| {
            playing ^= ui
                .add_sized([56.0, 22.0], egui::Button::new(if playing { "Pause" } else { "Play" }))
                .clicked();
            ui.menu_button(format!("{speed}×"), |ui| {
                for speed in SPEEDS {
                    ui.selectable_value(&mut self.speed, speed, format!("{speed}×"));
                }
            });
            ui.spacing_mut().slider_width = (ui.available_width() - 130.0).max(40.0);
            let slider = ui.add(
                egui::Slider::new(&mut time, before.start..=before.end)
                    .show_value(false)
                    .trailing_fill(true),
            );
            let rail = slider.rect.x_range().shrink(slider.rect.height() * HANDLE_RADIUS);
            let events = monitor.event_times().iter().map(|at| (at, ACCENT));
            for (at, colour) in events.chain(monitor.warning_times().iter().map(|at| (at, ERROR))) {
                let x = egui::lerp(
                    rail,
                    egui::remap_clamp(*at, before.start..=before.end, 0.0..=1.0) as f32,
                );
                ui.painter().vline(x, slider.rect.y_range(), (2.0, colour));
            }
            ui.label(format!("{time:.2} of {:.1} s", before.end));
        });
        if playing && !before.is_playing && time >= before.end {
            time = before.start;
        }
        if time != before.time {
            monitor.seek(time);
        }
        if (time, playing, self.speed) != (before.time, before.is_playing, speed) {
            monitor.play(if playing { self.speed } else { 0.0 });
            ui.ctx().request_repaint();
        }
    }
}
