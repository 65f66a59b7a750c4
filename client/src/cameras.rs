//! The values that a reader draws for itself, from the tick's quantised poses.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_protocol::scene::Scene;
use autosim_protocol::tree::{Directory, NodeId, Value};
use autosim_scene::{Actor, CameraMount, Frame, World};

use crate::FrameBuilder;

/// Draws cameras. An error is a sentence for the program that asked.
pub trait Painter: Send {
    /// Red, green and blue bytes, row by row from the top left.
    fn color(&mut self, shot: &Shot) -> Result<Vec<u8>, String>;
    fn labels(&mut self, shot: &Shot) -> Result<LabelImages, String>;
}

/// It is first called when a camera is first read, so nobody else pays for graphics.
pub type NewPainter = fn() -> Result<Box<dyn Painter>, String>;

pub struct Shot<'a> {
    pub world: &'a Arc<World>,
    pub frame: &'a Frame,
    pub mount: &'a CameraMount,
    /// The one that carries the camera.
    pub actor: &'a Actor,
}

pub struct LabelImages {
    pub depth: Vec<f32>,
    pub class: Vec<u8>,
    pub instance: Vec<u32>,
    /// For each thing in view: its instance, its class, and its left, top, right and bottom.
    pub boxes: Vec<f64>,
}

/// Draws each picture at most once for each tick.
pub struct Cameras {
    new_painter: Option<NewPainter>,
    painter: Option<Box<dyn Painter>>,
    builder: FrameBuilder,
    frame: Option<Frame>,
    drawn: BTreeMap<NodeId, Value>,
}

impl Cameras {
    pub fn new(new_painter: Option<NewPainter>) -> Self {
        let builder = FrameBuilder::default();
        Self { new_painter, painter: None, builder, frame: None, drawn: BTreeMap::new() }
    }

    /// Call it whenever the scene has changed.
    pub fn forget(&mut self) {
        self.frame = None;
        self.drawn.clear();
    }

    pub fn read(
        &mut self,
        world: &Arc<World>,
        directory: &Directory,
        scene: &Scene,
        node: NodeId,
    ) -> Result<&Value, String> {
        if !self.drawn.contains_key(&node) {
            self.draw(world, directory, scene, node)?;
        }
        self.drawn.get(&node).ok_or_else(|| "no camera gives such a value".into())
    }

    fn draw(
        &mut self,
        world: &Arc<World>,
        directory: &Directory,
        scene: &Scene,
        node: NodeId,
    ) -> Result<(), String> {
        const GONE: &str = "the camera is not in the world";
        let painter = match (&mut self.painter, self.new_painter) {
            (Some(painter), _) => painter,
            (painter, Some(new_painter)) => painter.insert(new_painter()?),
            (None, None) => return Err("this AutoSim was built without graphics".into()),
        };
        let frame = &*self.frame.get_or_insert_with(|| self.builder.frame(directory, scene));
        let (camera, output) =
            directory.spec(node).and_then(|it| it.path.rsplit_once('.')).ok_or(GONE)?;
        let actor =
            frame.actors.iter().find(|actor| actor.instance == node.entity.0).ok_or(GONE)?;
        let mount = actor.look.cameras.iter().find(|mount| mount.path == camera).ok_or(GONE)?;
        let shot = Shot { world, frame, mount, actor };
        if output == "color" {
            self.drawn.insert(node, Value::Bytes(painter.color(&shot)?));
            return Ok(());
        }
        let LabelImages { depth, class, instance, boxes } = painter.labels(&shot)?;
        for (output, value) in [
            ("depth", Value::Floats(depth)),
            ("class", Value::Bytes(class)),
            ("instance", Value::Labels(instance)),
            ("boxes", Value::Numbers(boxes)),
        ] {
            let node = directory.find_within(node.entity, &format!("{camera}.{output}"));
            self.drawn.extend(node.ok().map(|node| (node, value)));
        }
        Ok(())
    }
}
