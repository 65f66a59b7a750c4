//! The renderer's pictures inside egui, drawn again only when they would differ.

use std::sync::{Arc, Weak};

use autosim_render::{Camera, Canvas, Overlay, Quality, RenderError, Renderer};
use autosim_world::{Frame, World};
use eframe::egui::{Color32, Rect, TextureId, Ui, pos2};
use eframe::egui_wgpu::RenderState;
use eframe::wgpu::FilterMode;

/// On the fast preset, a software driver draws at most this many pixels, which are then stretched.
const SOFTWARE_PIXELS: f32 = 960.0 * 540.0;
/// The longest side that every driver can draw, in pixels.
const LONGEST_SIDE: f32 = 4096.0;

pub(crate) struct Screen {
    pub renderer: Renderer,
    state: RenderState,
}

/// One place in the window that shows a World.
#[derive(Default)]
pub(crate) struct Picture {
    canvas: Canvas,
    texture: Option<Registered>,
    shown: Option<Shown>,
}

struct Registered(TextureId, RenderState);

impl Drop for Registered {
    fn drop(&mut self) {
        self.1.renderer.write().free_texture(&self.0);
    }
}

/// What a picture shows.
pub(crate) struct Shot<'a> {
    pub world: &'a Arc<World>,
    pub frame: &'a Frame,
    pub camera: Camera,
    pub overlay: Overlay,
}

/// All that a picture depends on.
pub(crate) struct Shown {
    world: Weak<World>,
    frame: Frame,
    camera: Camera,
    overlay: Overlay,
    quality: Quality,
}

impl Shown {
    /// Notes `shot` in `last`, and says whether it differs from what was there.
    pub fn changes(last: &mut Option<Self>, shot: &Shot, quality: Quality) -> bool {
        let same = last.as_ref().is_some_and(|last| {
            std::ptr::eq(last.world.as_ptr(), Arc::as_ptr(shot.world))
                && (last.camera, last.quality) == (shot.camera, quality)
                && last.overlay == shot.overlay
                && last.frame == *shot.frame
        });
        if !same {
            let world = Arc::downgrade(shot.world);
            let frame = shot.frame.clone();
            *last = Some(Self {
                world,
                frame,
                camera: shot.camera,
                overlay: shot.overlay.clone(),
                quality,
            });
        }
        !same
    }
}

impl Screen {
    pub fn new(state: RenderState, quality: Option<Quality>) -> Result<Self, RenderError> {
        let renderer = Renderer::on_device(state.device.clone(), state.queue.clone(), quality)?;
        Ok(Self { renderer, state })
    }

    /// The size at which to draw a picture that will fill `area`.
    pub fn pixels_for(&self, ui: &Ui, area: Rect) -> [u32; 2] {
        let size = area.size() * ui.pixels_per_point();
        let mut scale = (LONGEST_SIDE / size.max_elem()).min(1.0);
        if self.renderer.is_software() && self.renderer.quality() == Quality::Fast {
            scale = scale.min((SOFTWARE_PIXELS / (size.x * size.y)).sqrt());
        }
        [size.x, size.y].map(|side| ((side * scale).round() as u32).max(1))
    }

    /// Fills `area` with a shot, and says whether it had to be drawn anew.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        picture: &mut Picture,
        shot: &Shot,
    ) -> Result<bool, RenderError> {
        let changed = Shown::changes(&mut picture.shown, shot, self.renderer.quality());
        if changed {
            let before = picture.canvas.texture().cloned();
            let drawn = self.renderer.draw(
                &mut picture.canvas,
                shot.world,
                shot.frame,
                &shot.camera,
                &shot.overlay,
            );
            drawn.inspect_err(|_| picture.shown = None)?;
            if let Some(view) =
                picture.canvas.texture().filter(|&view| Some(view) != before.as_ref())
            {
                let id = self.state.renderer.write().register_native_texture(
                    &self.state.device,
                    view,
                    FilterMode::Linear,
                );
                picture.texture = Some(Registered(id, self.state.clone()));
            }
        }
        if let Some(Registered(id, _)) = picture.texture {
            paint_texture(ui, id, area);
        }
        Ok(changed)
    }
}

pub(crate) fn paint_texture(ui: &Ui, texture: TextureId, area: Rect) {
    ui.painter().image(
        texture,
        area,
        Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
        Color32::WHITE,
    );
}
