//! Small images of what the chosen robot's cameras see.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_render::{Camera, Overlay, RenderError};
use autosim_world::{ActorState, Frame, World};
use eframe::egui::{
    self, Align2, ColorImage, Rect, Stroke, StrokeKind, TextureHandle, Ui, pos2, vec2,
};

use super::gauges::caption;
use crate::theme::{ACCENT, BACKDROP, TEXT};
use crate::viewports::{RenderedState, Viewport, ViewportRenderer, ViewportRequest, paint_texture};

/// The width of an inset, in points.
const WIDTH: f32 = 256.0;
/// What the insets leave free for the clock, in points.
const CLOCK_WIDTH: f32 = 170.0;
const GAP: f32 = 10.0;

/// Which of a camera's images an inset shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Channel {
    Colour,
    Depth,
    Labels,
}

const CHANNELS: [(Channel, &str); 3] =
    [(Channel::Colour, "colour"), (Channel::Depth, "depth"), (Channel::Labels, "labels")];

/// The open insets, by the camera's path within its robot.
#[derive(Default)]
pub(super) struct Insets(BTreeMap<(String, Channel), Inset>);

/// One small camera image.
#[derive(Default)]
struct Inset {
    viewport: Viewport,
    shown: Option<RenderedState>,
    labels: Option<TextureHandle>,
    /// The actors' bounding boxes, as shares of the image.
    boxes: Vec<Rect>,
}

impl Insets {
    pub fn menu(&mut self, ui: &mut Ui, robot: Option<&ActorState>) {
        let cameras = robot.map_or(&[][..], |robot| &robot.appearance.cameras);
        if cameras.is_empty() {
            ui.weak("The chosen robot has no cameras.");
        }
        for camera in cameras {
            ui.horizontal(|ui| {
                for (channel, name) in CHANNELS {
                    let key = (camera.path.clone(), channel);
                    if ui.selectable_label(self.0.contains_key(&key), name).clicked()
                        && self.0.remove(&key).is_none()
                    {
                        self.0.insert(key, Inset::default());
                    }
                }
                ui.label(&camera.path);
            });
        }
    }

    /// Shows every channel of the robot's first camera, or hides all.
    pub fn toggle(&mut self, robot: Option<&ActorState>) {
        let first =
            robot.and_then(|robot| robot.appearance.cameras.first()).filter(|_| self.0.is_empty());
        let all =
            first.into_iter().flat_map(|camera| CHANNELS.map(|it| (camera.path.clone(), it.0)));
        self.0 = all.map(|key| (key, Inset::default())).collect();
    }

    /// Shows the insets in a row from the top right corner of `area`.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        viewports: &mut ViewportRenderer,
        world: &Arc<World>,
        frame: &Frame,
        robot: &ActorState,
    ) -> Result<(), RenderError> {
        let width = WIDTH.min((area.width() - CLOCK_WIDTH) / self.0.len() as f32 - GAP).max(32.0);
        let mut corner = area.right_top() + vec2(-GAP, GAP);
        for ((path, channel), inset) in self.0.iter_mut().rev() {
            let Some(mount) = robot.appearance.cameras.iter().find(|it| it.path == *path) else {
                continue;
            };
            let size = vec2(mount.width as f32, mount.height as f32);
            let position = Align2::RIGHT_TOP.anchor_size(corner, size * width / size.max_elem());
            corner.x -= position.width() + GAP;
            // No more pixels than the camera has, or than there is room for.
            let mut camera = Camera::mounted(mount, robot);
            camera.size = camera.size.min(viewports.pixels_for(ui, position));
            let request = ViewportRequest { world, frame, camera, overlay: Overlay::default() };
            ui.painter().rect_filled(position.expand(2.0), 3.0, BACKDROP);
            match channel {
                Channel::Colour => {
                    viewports.show(ui, position, &mut inset.viewport, &request)?;
                }
                _ => inset.show_labels(ui, position, viewports, &request, *channel)?,
            }
            let name = format!("{path} · {}", CHANNELS[*channel as usize].1);
            caption(ui.painter(), position.left_bottom(), Align2::LEFT_BOTTOM, &name, 11.0, TEXT);
        }
        Ok(())
    }
}

impl Inset {
    fn show_labels(
        &mut self,
        ui: &Ui,
        position: Rect,
        viewports: &mut ViewportRenderer,
        request: &ViewportRequest,
        channel: Channel,
    ) -> Result<(), RenderError> {
        if RenderedState::changes(&mut self.shown, request, viewports.renderer.quality()) {
            let labels =
                viewports.renderer.labels(request.world, request.frame, &request.camera)?;
            let image =
                if channel == Channel::Depth { labels.depth_image() } else { labels.class_image() };
            let image =
                ColorImage::from_rgb(request.camera.size.map(|side| side as usize), &image.rgb);
            match &mut self.labels {
                Some(texture) => texture.set(image, egui::TextureOptions::NEAREST),
                none => {
                    *none =
                        Some(ui.ctx().load_texture("inset", image, egui::TextureOptions::NEAREST))
                }
            }
            let share = |x: u32, y: u32| {
                pos2(x as f32 / labels.width as f32, y as f32 / labels.height as f32)
            };
            let boxes = labels.boxes().into_iter().filter(|_| channel == Channel::Labels);
            self.boxes = boxes
                .map(|it| Rect::from_min_max(share(it.left, it.top), share(it.right, it.bottom)))
                .collect();
        }
        if let Some(texture) = &self.labels {
            paint_texture(ui, texture.id(), position);
        }
        for shares in &self.boxes {
            let [min, max] =
                [shares.min, shares.max].map(|share| position.lerp_inside(share.to_vec2()));
            ui.painter().rect_stroke(
                Rect::from_min_max(min, max),
                0.0,
                Stroke::new(1.0, ACCENT),
                StrokeKind::Outside,
            );
        }
        Ok(())
    }
}
