//! A tile's roads, sidewalks, structures and water, given normals and texture coordinates.

use autosim_world::{Material, Mesh, TileKey, World};
use glam::{Vec2, Vec3};

use super::{QuadNode, WorldIndex, palette, terrain};
use crate::mesh::{Batch, MeshBuilder, Shading, Vertex, normal_of};

/// Adds a mesh of the tile `key` to the chunk of `node`.
pub(super) fn add(
    into: &mut MeshBuilder,
    world: &World,
    world_index: &WorldIndex,
    node: QuadNode,
    key: TileKey,
    mesh: &Mesh,
) {
    let open = world.info().ground;
    let shift = (key.origin() - node.origin()).as_vec3();
    let vertex = |position: Vec3, normal: Vec3| {
        let point = key.origin() + position.as_dvec3();
        let material_vertex = match mesh.material {
            Material::Verge => palette::of_cover(terrain::cover_at(world, point.truncate()), open),
            material => palette::of_material(material, open),
        };
        let in_tunnel = match mesh.material {
            Material::Tunnel => true,
            Material::Concrete | Material::Verge | Material::Water => false,
            _ => world_index.is_in_tunnel(point),
        };
        material_vertex.at(position + shift).facing(normal).in_tunnel(in_tunnel)
    };
    let from_above =
        |vertex: Vertex| vertex.uv(node.uv_origin() + Vec3::from(vertex.position).truncate());
    let batch = match mesh.material {
        Material::Water => Batch::of(Shading::Water),
        Material::Curb => Batch::fine(Shading::Matte),
        _ => Batch::of(Shading::Matte),
    };
    if mesh.material.class().is_ground() && mesh.material != Material::Curb {
        let corners = mesh.positions.iter().zip(smooth_normals(mesh));
        let vertices = corners.map(|(&position, normal)| from_above(vertex(position, normal)));
        into.add(batch, vertices, mesh.triangles.as_flattened().iter().copied());
        return;
    }
    for corners in mesh.corners() {
        let normal = normal_of(&corners);
        let along = if normal.x.abs() > normal.y.abs() { Vec3::Y } else { Vec3::X };
        let mapped = |position: Vec3| match normal.z.abs() > 0.7 {
            true => from_above(vertex(position, normal)),
            false => vertex(position, normal).uv(Vec2::new(position.dot(along), position.z)),
        };
        into.polygon(batch, &corners.map(mapped));
    }
}

fn smooth_normals(mesh: &Mesh) -> impl Iterator<Item = Vec3> {
    let mut sums = vec![Vec3::ZERO; mesh.positions.len()];
    for (triangle, [a, b, c]) in mesh.triangles.iter().zip(mesh.corners()) {
        triangle.iter().for_each(|&index| sums[index as usize] += (b - a).cross(c - a));
    }
    sums.into_iter().map(|sum| sum.normalize_or(Vec3::Z))
}
