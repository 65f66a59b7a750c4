//! The values that a reader draws for itself, from the tick's quantised poses.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{NodeId, TreeSchema, Value};
use autosim_protocol::wire;
use autosim_world::{ActorState, CameraMount, CameraSample, Frame, World};

use crate::FrameBuilder;

/// Draws cameras. An error is a sentence for the program that asked.
pub trait CameraRenderer: Send {
    /// Red, green and blue bytes, row by row from the top left.
    fn color(&mut self, shot: &CameraShot) -> Result<Vec<u8>, String>;
    fn labels(&mut self, shot: &CameraShot) -> Result<LabelImages, String>;
}

/// A function that starts a [`CameraRenderer`].
///
/// It is first called when a camera is first read, so nobody else pays for graphics.
pub type CameraRendererFactory = fn() -> Result<Box<dyn CameraRenderer>, String>;

/// All that one camera image is drawn from.
pub struct CameraShot<'a> {
    pub world: &'a Arc<World>,
    pub frame: &'a Frame,
    pub mount: &'a CameraMount,
    /// The one that carries the camera.
    pub actor: &'a ActorState,
}

/// A camera's outputs other than colour, each with one item for each pixel.
pub struct LabelImages {
    pub depth: Vec<f32>,
    pub class: Vec<u8>,
    pub instance: Vec<u32>,
    /// For each thing in view: its instance, its class, and its left, top, right and bottom.
    pub boxes: Vec<f64>,
}

/// What a camera is drawn from.
pub enum CameraInput<'a> {
    Current(&'a PoseSnapshot),
    /// The value that [`Cameras::sample_node`] names, as the image's reader reads it.
    Sampled(Option<&'a Value>),
}

/// A cache of camera images, so that each is drawn once however often it is read.
pub struct Cameras {
    new_camera_renderer: Option<CameraRendererFactory>,
    camera_renderer: Option<Box<dyn CameraRenderer>>,
    /// In place of each camera's own.
    size: Option<[u32; 2]>,
    builder: FrameBuilder,
    present: Option<Arc<Frame>>,
    drawn: BTreeMap<NodeId, (ImageKey, Value)>,
}

/// What a cached image was drawn from. The image holds for as long as this is the same.
#[derive(Clone)]
enum ImageKey {
    Current,
    Sampled { bytes: Arc<[u8]>, world: Weak<World>, actors: usize },
}

const GONE: &str = "the camera is not in the world";

impl Cameras {
    /// Without a factory, reading a camera is an error.
    pub fn new(new_camera_renderer: Option<CameraRendererFactory>) -> Self {
        let builder = FrameBuilder::default();
        let drawn = BTreeMap::new();
        Self {
            new_camera_renderer,
            camera_renderer: None,
            size: None,
            builder,
            present: None,
            drawn,
        }
    }

    /// Gives every camera this width and height in place of its own.
    pub fn resized(self, size: [u32; 2]) -> Self {
        Self { size: Some(size), ..self }
    }

    /// What an image is drawn from, if its camera has a rate, a latency or noise.
    pub fn sample_node(schema: &TreeSchema, image: NodeId) -> Option<NodeId> {
        sibling(schema, image, CameraSample::NAME)
    }

    /// Drops the images of the current poses. Call it whenever those have changed.
    pub fn forget(&mut self) {
        self.present = None;
        self.drawn.retain(|_, (key, _)| !matches!(key, ImageKey::Current));
    }

    /// One output of a camera, which is drawn unless it is cached.
    pub fn read(
        &mut self,
        world: &Arc<World>,
        schema: &TreeSchema,
        input: CameraInput,
        node: NodeId,
    ) -> Result<&Value, String> {
        let (key, frame, sample) = match input {
            CameraInput::Current(poses) => {
                let build = || Arc::new(self.builder.frame(schema, poses));
                (ImageKey::Current, self.present.get_or_insert_with(build).clone(), None)
            }
            CameraInput::Sampled(Some(Value::Bytes(bytes))) => {
                let (sample, poses) = decode(bytes).map_err(|error| error.to_string())?;
                let frame = self.builder.frame(schema, &poses);
                let world = Arc::downgrade(world);
                let actors = frame.actors.len();
                let key = ImageKey::Sampled { bytes: bytes[..].into(), world, actors };
                (key, Arc::new(frame), Some(sample))
            }
            CameraInput::Sampled(_) => return Err(GONE.into()),
        };
        if self.drawn.get(&node).is_none_or(|(held, _)| *held != key) {
            self.drawn.retain(|&node, _| schema.spec(node).is_some());
            for (name, mut value) in self.draw(world, schema, &frame, node)? {
                match (&sample, name, &mut value) {
                    (Some(it), "color", Value::Bytes(levels)) => it.disturb_color(levels),
                    (Some(it), "depth", Value::Floats(depths)) => it.disturb_depth(depths),
                    _ => {}
                }
                let held = (key.clone(), value);
                self.drawn.extend(sibling(schema, node, name).map(|node| (node, held)));
            }
        }
        let drawn = self.drawn.get(&node).map(|(_, value)| value);
        drawn.ok_or_else(|| "no camera gives such a value".into())
    }

    /// The value of `node`, and those that are drawn with it, by name.
    fn draw(
        &mut self,
        world: &Arc<World>,
        schema: &TreeSchema,
        frame: &Frame,
        node: NodeId,
    ) -> Result<Vec<(&'static str, Value)>, String> {
        let camera_renderer = match (&mut self.camera_renderer, self.new_camera_renderer) {
            (Some(camera_renderer), _) => camera_renderer,
            (camera_renderer, Some(new_camera_renderer)) => {
                tracing::info!("starting a renderer for the cameras");
                camera_renderer.insert(new_camera_renderer()?)
            }
            (None, None) => return Err("this AutoSim was built without graphics".into()),
        };
        let (camera, output) =
            schema.spec(node).and_then(|it| it.path.rsplit_once('.')).ok_or(GONE)?;
        let actor =
            frame.actors.iter().find(|actor| actor.instance == node.entity.0).ok_or(GONE)?;
        let mount =
            actor.appearance.cameras.iter().find(|mount| mount.path == camera).ok_or(GONE)?;
        let [width, height] = self.size.unwrap_or([mount.width, mount.height]);
        let mount = &CameraMount { width, height, ..mount.clone() };
        let shot = CameraShot { world, frame, mount, actor };
        if output == "color" {
            return Ok(vec![("color", Value::Bytes(camera_renderer.color(&shot)?))]);
        }
        let LabelImages { depth, class, instance, boxes } = camera_renderer.labels(&shot)?;
        Ok(vec![
            ("depth", Value::Floats(depth)),
            ("class", Value::Bytes(class)),
            ("instance", Value::Labels(instance)),
            ("boxes", Value::Numbers(boxes)),
        ])
    }
}

impl PartialEq for ImageKey {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Current, Self::Current) => true,
            (
                Self::Sampled { bytes, world, actors },
                Self::Sampled { bytes: theirs, world: their_world, actors: their_actors },
            ) => bytes == theirs && world.ptr_eq(their_world) && actors == their_actors,
            _ => false,
        }
    }
}

fn decode(bytes: &[u8]) -> Result<(CameraSample, PoseSnapshot), wire::WireError> {
    let sample = wire::decode::<CameraSample>(bytes)?;
    let mut poses = PoseSnapshot::default();
    poses.apply(&sample.poses)?;
    Ok((sample, poses))
}

/// Another value of the same device.
fn sibling(schema: &TreeSchema, node: NodeId, name: &str) -> Option<NodeId> {
    let (device, _) = schema.spec(node)?.path.rsplit_once('.')?;
    let slot = schema.layout_of(node.entity)?.slot_of(&format!("{device}.{name}"))?;
    Some(NodeId { slot, ..node })
}
