//! Binary glTF 2.0: a node for each tile and each placed model, under a root that turns z up to
//! glTF's y up.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{self, Write};

use autosim_world::{Model, Texture, World};
use glam::{Quat, Vec3};
use serde_json::{Map, Value, json};

use crate::map_image::write_png;
use crate::palette::{self, NamedColour};
use crate::shapes::{self, Batch};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_DATA: u32 = 34962;
const INDEX_DATA: u32 = 34963;

/// Writes a World as one binary glTF file.
pub(crate) fn write(world: &World, out: &mut dyn Write) -> io::Result<()> {
    let mut file = Glb::default();
    let models = world.models().iter().map(|model| file.model(model));
    let models: Vec<usize> = models.collect::<io::Result<_>>()?;
    let mut children = Vec::from_iter(file.batch(shapes::backdrop_batch(world)));
    for tile in world.tiles() {
        children.extend(file.batch(shapes::tile_batch(world, tile)));
        for (prop, index, model) in shapes::placed_models(world, tile) {
            let node = json!({
                "name": model.name,
                "mesh": models[index],
                "translation": tile.key.origin() + prop.position.as_dvec3(),
                "rotation": Quat::from_rotation_z(prop.yaw),
                "scale": Vec3::splat(prop.scale),
            });
            children.push(file.push("nodes", node));
        }
    }
    children.extend(shapes::paint_batches(world).filter_map(|batch| file.batch(batch)));
    let turn = [-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2];
    let root =
        file.push("nodes", json!({ "name": "world", "rotation": turn, "children": children }));
    file.push("scenes", json!({ "nodes": [root] }));
    file.finish(&world.info().attribution, out)
}

/// A glTF file being put together: its JSON lists and its binary buffer.
#[derive(Default)]
struct Glb {
    lists: BTreeMap<&'static str, Vec<Value>>,
    binary: Vec<u8>,
    materials: BTreeMap<NamedColour, usize>,
}

impl Glb {
    fn push(&mut self, list: &'static str, item: Value) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(item);
        list.len() - 1
    }

    fn view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.binary.len();
        self.binary.extend(bytes);
        let length = self.binary.len() - start;
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": length });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.push("bufferViews", view)
    }

    fn vectors<const N: usize>(&mut self, vectors: &[impl Into<[f32; N]> + Copy]) -> usize {
        let arrays = || vectors.iter().map(|&vector| vector.into());
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<f32> {
            (0..N).filter_map(|axis| arrays().map(|it| it[axis]).reduce(pick)).collect()
        };
        let view = self.view(arrays().flatten().flat_map(f32::to_le_bytes), Some(VERTEX_DATA));
        let accessor = json!({
            "bufferView": view, "componentType": FLOAT, "count": vectors.len(),
            "type": format!("VEC{N}"), "min": bound(f32::min), "max": bound(f32::max),
        });
        self.push("accessors", accessor)
    }

    /// With no normals, glTF shades each face flat.
    fn primitive(&mut self, positions: &[Vec3], triangles: &[[u32; 3]], material: usize) -> Value {
        let indices = triangles.as_flattened();
        let view = self.view(indices.iter().flat_map(|it| it.to_le_bytes()), Some(INDEX_DATA));
        let accessor = json!({
            "bufferView": view, "componentType": UNSIGNED_INT, "count": indices.len(),
            "type": "SCALAR",
        });
        json!({
            "indices": self.push("accessors", accessor),
            "attributes": { "POSITION": self.vectors::<3>(positions) },
            "material": material,
        })
    }

    fn material(&mut self, name: &str, colour: [f64; 4], texture: Option<usize>) -> usize {
        let mut surface = json!({ "baseColorFactor": colour, "metallicFactor": 0 });
        if let Some(index) = texture {
            surface["baseColorTexture"] = json!({ "index": index });
        }
        let alpha = if texture.is_some() { "MASK" } else { "OPAQUE" };
        let material = json!({
            "name": name, "pbrMetallicRoughness": surface, "doubleSided": true, "alphaMode": alpha,
        });
        self.push("materials", material)
    }

    fn batch(&mut self, batch: Batch) -> Option<usize> {
        let mut primitives = Vec::new();
        for (named, shape) in &batch.shapes {
            let [red, green, blue] = palette::to_linear(named.1);
            let material = (self.materials.get(named).copied())
                .unwrap_or_else(|| self.material(named.0, [red, green, blue, 1.0], None));
            self.materials.insert(*named, material);
            primitives.push(self.primitive(&shape.positions, &shape.triangles, material));
        }
        (!primitives.is_empty()).then(|| {
            let mesh = self.push("meshes", json!({ "primitives": primitives }));
            let node = json!({ "name": batch.name, "mesh": mesh, "translation": batch.origin });
            self.push("nodes", node)
        })
    }

    fn texture(&mut self, texture: &Texture) -> io::Result<usize> {
        let mut png = Vec::new();
        write_png([texture.width, texture.height], &texture.rgba, "", &mut png)?;
        let view = self.view(png, None);
        let image = self.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
        Ok(self.push("textures", json!({ "source": image })))
    }

    fn model(&mut self, model: &Model) -> io::Result<usize> {
        let textures = model.textures.iter().map(|texture| self.texture(texture));
        let textures: Vec<usize> = textures.collect::<io::Result<_>>()?;
        let mut primitives = Vec::new();
        for mesh in &model.meshes {
            let texture = mesh.texture.map(|index| textures[index as usize]);
            let material = self.material(&model.name, mesh.colour.map(f64::from), texture);
            let mut primitive = self.primitive(&mesh.positions, &mesh.triangles, material);
            primitive["attributes"]["NORMAL"] = self.vectors::<3>(&mesh.normals).into();
            if texture.is_some() {
                primitive["attributes"]["TEXCOORD_0"] = self.vectors::<2>(&mesh.uvs).into();
            }
            primitives.push(primitive);
        }
        Ok(self.push("meshes", json!({ "name": model.name, "primitives": primitives })))
    }

    fn finish(mut self, attribution: &str, out: &mut dyn Write) -> io::Result<()> {
        self.push("buffers", json!({ "byteLength": self.binary.len() }));
        let mut top: Map<String, Value> =
            self.lists.into_iter().map(|(name, list)| (name.into(), list.into())).collect();
        let asset = json!({ "version": "2.0", "generator": "AutoSim", "copyright": attribution });
        top.extend([("asset".into(), asset), ("scene".into(), 0.into())]);
        let mut text = serde_json::to_vec(&top)?;
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = u32::try_from(12 + 8 + text.len() + 8 + self.binary.len()).map_err(|_| {
            io::Error::other("a .glb holds 4 GiB at most; crop the map with --bbox")
        })?;
        out.write_all(&[*b"glTF", 2_u32.to_le_bytes(), total.to_le_bytes()].concat())?;
        for (kind, chunk) in [(*b"JSON", &text), (*b"BIN\0", &self.binary)] {
            out.write_all(&[(chunk.len() as u32).to_le_bytes(), kind].concat())?;
            out.write_all(chunk)?;
        }
        Ok(())
    }
}
