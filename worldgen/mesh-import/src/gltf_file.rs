//! glTF 2.0, as JSON or GLB. Its scene is flattened; skins and animations are left out.

use std::collections::BTreeMap;

use autosim_files::FileError;
use autosim_world::ModelMesh;
use base64::Engine;
use glam::{Mat3, Mat4, Vec2, Vec3};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Gltf, Primitive, Semantic};

use crate::{MAX_TRIANGLES, Reader};

/// Room for the most triangles and the most textures that a model may have.
const MAX_BUFFER_BYTES: usize = 512 << 20;

/// The buffers and textures of a glTF file that have been read so far.
struct Resources {
    buffers: Vec<Vec<u8>>,
    textures: BTreeMap<usize, Option<u32>>,
}

impl Reader<'_> {
    pub(crate) fn gltf(&mut self, bytes: &[u8]) -> Result<(), String> {
        let file = parse(bytes)?;
        let mut total_bytes = 0;
        let buffers = file.buffers().map(|buffer| {
            let bytes = match buffer.source() {
                gltf::buffer::Source::Bin => file.blob.clone().unwrap_or_default(),
                gltf::buffer::Source::Uri(uri) => {
                    self.resource(uri).map_err(|it| it.to_string())?
                }
            };
            total_bytes += bytes.len();
            match total_bytes {
                ..=MAX_BUFFER_BYTES => Ok(bytes),
                _ => Err(format!(
                    "its buffers hold over {} MiB; simplify it",
                    MAX_BUFFER_BYTES >> 20
                )),
            }
        });
        let mut resources =
            Resources { buffers: buffers.collect::<Result<_, _>>()?, textures: BTreeMap::new() };
        let scene = file.default_scene().or_else(|| file.scenes().next());
        let roots = scene.iter().flat_map(|scene| scene.nodes());
        let mut waiting: Vec<_> = roots.map(|node| (node, Mat4::IDENTITY)).collect();
        let mut seen = vec![false; file.nodes().len()];
        while let Some((node, parent)) = waiting.pop() {
            if std::mem::replace(&mut seen[node.index()], true) {
                return Err(format!("node {} has two parents, or is its own", node.index()));
            }
            let transform = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
            for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
                self.primitive(&primitive, transform, &mut resources)?;
            }
            waiting.extend(node.children().map(|child| (child, transform)));
        }
        Ok(())
    }

    fn resource(&self, uri: &str) -> Result<Vec<u8>, FileError> {
        match uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
            Some((_, data)) => (base64::engine::general_purpose::STANDARD.decode(data))
                .map_err(|_| FileError::new(self.path, "its embedded data is damaged")),
            None => (self.files)(&self.beside(&unescape(uri))),
        }
    }

    fn primitive(
        &mut self,
        primitive: &Primitive,
        transform: Mat4,
        resources: &mut Resources,
    ) -> Result<(), String> {
        if matches!(primitive.mode(), Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip)
        {
            return self.count(1);
        }
        let surface = primitive.material().pbr_metallic_roughness();
        let texture_info = surface.base_color_texture();
        let uv_set = texture_info.as_ref().map_or(0, |it| it.tex_coord());
        let texture = texture_info.and_then(|it| self.image(&it.texture().source(), resources));
        check_accessors(primitive, uv_set)?;
        let reader =
            primitive.reader(|buffer| resources.buffers.get(buffer.index()).map(Vec::as_slice));
        let cut_off = "a mesh reaches beyond its buffer; the file is cut off or damaged";
        let positions = reader.read_positions().ok_or(cut_off)?;
        let positions: Vec<Vec3> =
            positions.map(|it| transform.transform_point3(it.into())).collect();
        let indices: Vec<u32> = match primitive.indices() {
            Some(_) => reader.read_indices().ok_or(cut_off)?.into_u32().collect(),
            None => (0..positions.len() as u32).collect(),
        };
        let mut triangles = triangles(primitive.mode(), &indices);
        if transform.determinant() < 0.0 {
            triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        let turn = Mat3::from_mat4(transform).inverse().transpose();
        let normals = reader.read_normals().into_iter().flatten();
        let uvs = reader.read_tex_coords(uv_set).into_iter().flat_map(|it| it.into_f32());
        self.add_mesh(ModelMesh {
            positions,
            normals: normals.map(|normal| turn * Vec3::from(normal)).collect(),
            uvs: uvs.map(Vec2::from).collect(),
            triangles,
            colour: surface.base_color_factor(),
            texture,
        })
    }

    fn image(&mut self, image: &gltf::Image, resources: &mut Resources) -> Option<u32> {
        *resources.textures.entry(image.index()).or_insert_with(|| {
            let bytes = match image.source() {
                gltf::image::Source::Uri { uri, .. } => self.resource(uri),
                gltf::image::Source::View { view, .. } => {
                    let range = view.offset()..view.offset().saturating_add(view.length());
                    Ok(resources.buffers[view.buffer().index()]
                        .get(range)
                        .unwrap_or_default()
                        .to_vec())
                }
            };
            self.add_texture(self.path, bytes)
        })
    }
}

/// Also checks what the `gltf` crate takes on trust, and would panic at.
fn parse(bytes: &[u8]) -> Result<Gltf, String> {
    let invalid =
        |error: &dyn std::fmt::Display| format!("this is not a sound glTF 2.0 file ({error})");
    if bytes.starts_with(b"glTF") && bytes.get(8..12) != Some(&(bytes.len() as u32).to_le_bytes()) {
        return Err(invalid(&"its length is not the one that its header gives"));
    }
    let Gltf { document, blob } =
        Gltf::from_slice_without_validation(bytes).map_err(|it| invalid(&it))?;
    let mut json = document.into_json();
    let packs_meshes =
        |name: &&String| ["draco", "meshopt", "quantization"].iter().any(|it| name.contains(it));
    if let Some(name) = json.extensions_required.iter().find(packs_meshes) {
        return Err(format!("it needs {name}; export it again without mesh compression"));
    }
    // The other extensions refine materials, and the shapes are right without them.
    json.extensions_required.clear();
    let primitives = json.meshes.iter().flat_map(|mesh| &mesh.primitives);
    if primitives.flat_map(|it| it.attributes.values()).any(|it| it.value() >= json.accessors.len())
    {
        return Err(invalid(&"a mesh names an accessor that is not there"));
    }
    let has_source = |it: &gltf::json::Image| match it.buffer_view {
        Some(_) => it.mime_type.is_some(),
        None => it.uri.is_some(),
    };
    if !json.images.iter().all(has_source) {
        return Err(invalid(&"an image has no source"));
    }
    Ok(Gltf { document: gltf::Document::from_json(json).map_err(|it| invalid(&it))?, blob })
}

fn check_accessors(primitive: &Primitive, uv_set: u32) -> Result<(), String> {
    use DataType::{F32, U8, U16, U32};
    let is = |accessor: Option<Accessor>, shape: Dimensions, types: &[DataType]| {
        accessor.is_none_or(|it| {
            it.dimensions() == shape
                && types.contains(&it.data_type())
                && (1..=3 * MAX_TRIANGLES).contains(&it.count())
                && it.offset() <= u32::MAX as usize
                && it.view().and_then(|view| view.stride()).is_none_or(|stride| stride >= it.size())
        })
    };
    let is_valid = is(primitive.get(&Semantic::Positions), Dimensions::Vec3, &[F32])
        && is(primitive.get(&Semantic::Normals), Dimensions::Vec3, &[F32])
        && is(primitive.get(&Semantic::TexCoords(uv_set)), Dimensions::Vec2, &[U8, U16, F32])
        && is(primitive.indices(), Dimensions::Scalar, &[U8, U16, U32]);
    is_valid.then_some(()).ok_or_else(|| "a mesh is empty, too large, or of the wrong type".into())
}

fn triangles(mode: Mode, indices: &[u32]) -> Vec<[u32; 3]> {
    let runs = indices.array_windows();
    match mode {
        Mode::TriangleFan => runs.map(|&[_, b, c]| [indices[0], b, c]).collect(),
        Mode::TriangleStrip => runs
            .enumerate()
            .map(|(n, &[a, b, c])| if n % 2 == 0 { [a, b, c] } else { [a, c, b] })
            .collect(),
        _ => indices.as_chunks().0.to_vec(),
    }
}

/// Undoes a URI's `%20` and the like.
fn unescape(uri: &str) -> String {
    let mut pieces = uri.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
