//! The renderer's images inside egui, drawn again only when they would differ.

use std::sync::{Arc, Weak};

use autosim_render::{Camera, Canvas, Overlay, Quality, RenderError, Renderer};
use autosim_world::{Frame, World};
use eframe::egui::{Color32, Rect, TextureId, Ui, pos2};
use eframe::egui_wgpu::RenderState;
use eframe::wgpu::FilterMode;

/// On the fast preset, a software driver draws at most this many pixels, which are then stretched.
const SOFTWARE_PIXELS: f32 = 960.0 * 540.0;
/// The longest side that every driver can draw, in pixels.
const MAX_SIDE: f32 = 4096.0;

/// The renderer, on the window's own graphics device.
pub(crate) struct ViewportRenderer {
    pub renderer: Renderer,
    state: RenderState,
}

/// One area of the window that shows a World.
#[derive(Default)]
pub(crate) struct Viewport {
    canvas: Canvas,
    texture: Option<RegisteredTexture>,
    shown: Option<RenderedState>,
}

/// A texture that egui knows, which is freed when this is dropped.
struct RegisteredTexture(TextureId, RenderState);

impl Drop for RegisteredTexture {
    fn drop(&mut self) {
        self.1.renderer.write().free_texture(&self.0);
    }
}

/// What a viewport is to show.
pub(crate) struct ViewportRequest<'a> {
    pub world: &'a Arc<World>,
    pub frame: &'a Frame,
    pub camera: Camera,
    pub overlay: Overlay,
}

/// The inputs of the last image, kept to tell whether it must be drawn again.
pub(crate) struct RenderedState {
    world: Weak<World>,
    frame: Frame,
    camera: Camera,
    overlay: Overlay,
    quality: Quality,
}

impl RenderedState {
    /// Notes `request` in `last`, and says whether it differs from what was there.
    pub fn changes(last: &mut Option<Self>, request: &ViewportRequest, quality: Quality) -> bool {
        let same = last.as_ref().is_some_and(|last| {
            std::ptr::eq(last.world.as_ptr(), Arc::as_ptr(request.world))
                && (last.camera, last.quality) == (request.camera, quality)
                && last.overlay == request.overlay
                && last.frame == *request.frame
        });
        if !same {
            let world = Arc::downgrade(request.world);
            let frame = request.frame.clone();
            *last = Some(Self {
                world,
                frame,
                camera: request.camera,
                overlay: request.overlay.clone(),
                quality,
            });
        }
        !same
    }
}

impl ViewportRenderer {
    pub fn new(state: RenderState, quality: Option<Quality>) -> Result<Self, RenderError> {
        let renderer = Renderer::on_device(state.device.clone(), state.queue.clone(), quality)?;
        Ok(Self { renderer, state })
    }

    /// The size at which to draw an image that will fill `area`.
    pub fn pixels_for(&self, ui: &Ui, area: Rect) -> [u32; 2] {
        let size = area.size() * ui.pixels_per_point();
        let mut scale = (MAX_SIDE / size.max_elem()).min(1.0);
        if self.renderer.is_software() && self.renderer.quality() == Quality::Fast {
            scale = scale.min((SOFTWARE_PIXELS / (size.x * size.y)).sqrt());
        }
        [size.x, size.y].map(|side| ((side * scale).round() as u32).max(1))
    }

    /// Fills `area` with a request, and says whether it had to be drawn anew.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        viewport: &mut Viewport,
        request: &ViewportRequest,
    ) -> Result<bool, RenderError> {
        let changed = RenderedState::changes(&mut viewport.shown, request, self.renderer.quality());
        if changed {
            let before = viewport.canvas.texture().cloned();
            let drawn = self.renderer.draw(
                &mut viewport.canvas,
                request.world,
                request.frame,
                &request.camera,
                &request.overlay,
            );
            drawn.inspect_err(|_| viewport.shown = None)?;
            if let Some(view) =
                viewport.canvas.texture().filter(|&view| Some(view) != before.as_ref())
            {
                let id = self.state.renderer.write().register_native_texture(
                    &self.state.device,
                    view,
                    FilterMode::Linear,
                );
                viewport.texture = Some(RegisteredTexture(id, self.state.clone()));
            }
        }
        if let Some(RegisteredTexture(id, _)) = viewport.texture {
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
