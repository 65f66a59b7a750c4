//! `autosim render`, and cameras among the other sensors.

use std::path::Path;

use autosim_protocol::tree::{Motion, Value};
use autosim_render::{Camera, Quality, Renderer};
use autosim_runtime::{Options, Session};
use autosim_server::InitialState;
use autosim_world::{Pose, SemanticClass};
use glam::{DQuat, DVec2, DVec3};

use crate::sandbox::Sandbox;
use crate::time_limit::TimeLimited;

#[path = "../../src/camera_renderer.rs"]
mod camera_renderer;

/// A standing car, and one that crosses 20 m in front of it from its right, at 20 m/s.
const CROSSING: &str = r#"
[[robot]]
name = "ego"
type = "sedan"
position = [0.0, 0.0]

[[robot]]
name = "other"
type = "van"
position = [20.0, -8.0]
yaw_deg = 90.0
speed = 20.0
"#;

fn read(session: &mut Session, path: &str) -> Value {
    let node = session.sim().schema().find(path).unwrap();
    session.read(node, 0).unwrap().unwrap()
}

fn pose_of(motion: Motion) -> Pose {
    Pose { position: motion.position.into(), rotation: DQuat::from_array(motion.rotation) }
}

/// Its size, and its samples as they are in the file.
fn read_png(path: &Path) -> ([u32; 2], png::BitDepth, Vec<u8>) {
    let file = std::io::BufReader::new(std::fs::File::open(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut samples).unwrap();
    ([info.width, info.height], info.bit_depth, samples)
}

#[test]
fn a_depth_picture_is_sixteen_bit_centimetres_along_the_view_axis() {
    let sandbox = Sandbox::new();
    sandbox.json(
        "render flat --from 0,0,2 --to 9,0,2 --fov-deg 90 --size 200x100 --kind depth --out d.png",
    );

    let (size, bits, samples) = read_png(&sandbox.path("d.png"));
    assert_eq!((size, bits), ([200, 100], png::BitDepth::Sixteen));
    let at = |x: usize, y: usize| u16::from_be_bytes(samples.as_chunks().0[y * 200 + x]);
    // With fy = 100, the middle of row 62 is 12.5 rows under the horizon: 2 m down at 16 m.
    assert_eq!([at(100, 62), at(3, 62), at(100, 49)], [1600, 1600, 0]);
}

#[test]
fn a_sequence_follows_a_moving_car_and_each_box_is_that_of_its_pixels() {
    let sandbox = Sandbox::new();
    sandbox.write("crossing.toml", CROSSING);
    let result = sandbox.json(
        "render crossing.toml --camera ego.chassis.front --kind instances --quality fast \
         --seconds 0.1 --frames 3 --interval 0.25 --out film/i.png",
    );

    let mut lefts = Vec::new();
    for (index, picture) in result["pictures"].as_array().unwrap().iter().enumerate() {
        assert!((picture["time"].as_f64().unwrap() - 0.1 - 0.25 * index as f64).abs() < 1e-9);
        let ([width, _], _, samples) = read_png(&sandbox.path(&format!("film/i-000{index}.png")));
        let found = picture["boxes"].as_array().unwrap().last().unwrap();
        let pixels = (0..)
            .zip(samples.as_chunks().0)
            .filter(|(_, it)| found["instance"] == u16::from_be_bytes(**it));
        let (columns, rows): (Vec<u32>, Vec<u32>) =
            pixels.map(|(at, _)| (at % width, at / width)).unzip();
        assert_eq!(found["left"], *columns.iter().min().unwrap());
        assert_eq!(found["right"], columns.iter().max().unwrap() + 1);
        assert_eq!([&found["top"], &found["bottom"]], [rows[0], rows[rows.len() - 1] + 1]);
        lefts.push(found["left"].as_u64().unwrap());
    }
    assert!(lefts.len() == 3 && lefts.is_sorted_by(|a, b| *a > b + 20), "{lefts:?}");
}

#[test]
fn a_cameras_box_belongs_to_the_same_tick_as_the_pose_of_the_car_in_it() {
    let sandbox = Sandbox::new();
    // So near, at 20 m/s, a tick's delay would move the box by more than ten pixels.
    sandbox.write("crossing.toml", CROSSING.replace("[20.0, -8.0]", "[14.0, -4.0]"));
    let world = sandbox.path("crossing.toml");
    let setup =
        autosim_worldfile::load(world.to_str().unwrap(), &Default::default(), &mut |_| ()).unwrap();
    let options =
        Options { new_camera_renderer: camera_renderer::CAMERA_RENDERER, ..Options::default() };
    let mut session =
        Session::new(InitialState::new(setup.start().unwrap(), vec![]), options).unwrap();

    for _ in 0..6 {
        session.step().unwrap();
        let (Value::Numbers(boxes), Value::Motion(van)) = (
            read(&mut session, "ego.chassis.front.boxes"),
            read(&mut session, "other.chassis.motion"),
        ) else {
            panic!("the values have other kinds")
        };
        let [ego, other] = &session.frame().actors[..] else { panic!("there are two robots") };
        let camera = Camera::mounted(&ego.appearance.cameras[0], ego);
        let appearance = &other.appearance.parts[0];
        // The van's square tail is its right end in the picture.
        let tail = [-0.5, 0.5]
            .map(|side| appearance.box_centre + appearance.size * DVec3::new(-0.5, side, 0.0));
        let expected = tail.map(|corner| camera.project(pose_of(*van).to_world(corner)).unwrap().x);
        let right = boxes[boxes.len() - 2];
        assert!(
            (right - expected[0].max(expected[1])).abs() < 4.0,
            "{right} is not at {expected:?}"
        );
    }
}

#[test]
fn depth_agrees_with_lidar_to_two_centimetres_at_twenty_metres() {
    let mut setup = autosim_worldfile::load("town", &Default::default(), &mut |_| ()).unwrap();
    setup.set_robot("ego", autosim_worldfile::load_robot("sedan").unwrap());
    let mut session =
        Session::new(InitialState::new(setup.start().unwrap(), vec![]), Options::default())
            .unwrap();
    let mut read = |name: &str| read(&mut session, &format!("ego.chassis.{name}"));
    let (Value::Floats(points), Value::Bytes(classes), Value::Numbers(mount), Value::Motion(car)) =
        (read("lidar.points"), read("lidar.class"), read("lidar.mount"), read("motion"))
    else {
        panic!("the lidar's values have other kinds")
    };
    let lidar = pose_of(*car).then(&Pose {
        position: DVec3::from_slice(&mount),
        rotation: DQuat::from_slice(&mount[3..]),
    });
    let returns = points.as_chunks::<3>().0.iter().zip(classes.iter().filter(|&&class| class != 0));
    let returns: Vec<_> = returns
        .map(|(point, &class)| (lidar.to_world(point.map(f64::from).into()), class))
        .collect();

    let mut renderer = Renderer::new(Some(Quality::Fast)).unwrap();
    let mut errors = Vec::new();
    for quarter in 0..4 {
        let turn = Pose::from_angles(DVec3::ZERO, [0.0, 0.0, f64::from(quarter * 90).to_radians()]);
        let camera = Camera {
            pose: lidar.then(&turn),
            size: [640, 360],
            field_of_view: 90_f64.to_radians(),
        };
        let labels = renderer.labels(session.sim().world(), &session.frame(), &camera).unwrap();
        for &(point, class) in
            returns.iter().filter(|it| (15.0..25.0).contains(&it.0.distance(lidar.position)))
        {
            let Some(pixel) = camera.project(point).map(|at| at - 0.5) else { continue };
            if pixel.min_element() < 0.0 || pixel.cmpge(DVec2::new(639.0, 359.0)).any() {
                continue;
            }
            let round =
                [0, 1, 640, 641].map(|offset| pixel.y as usize * 640 + pixel.x as usize + offset);
            let unpainted = |at: usize| {
                if labels.class[at] == SemanticClass::Marking as u8 {
                    SemanticClass::Road as u8
                } else {
                    labels.class[at]
                }
            };
            if round.iter().all(|&at| unpainted(at) == class) {
                // Across a plane, the inverse of depth is linear in the picture.
                let [a, b, c, d] = round.map(|at| 1.0 / f64::from(labels.depth[at]));
                let share = pixel.fract();
                let inverse =
                    (a + (b - a) * share.x) * (1.0 - share.y) + (c + (d - c) * share.x) * share.y;
                errors.push((1.0 / inverse - camera.pose.to_local(point).x).abs());
            }
        }
    }
    // The rest lie on an edge between two faces, where four pixels are no plane.
    let agreed = errors.iter().filter(|&&error| error < 0.02).count();
    assert!(
        errors.len() > 500 && agreed * 100 >= errors.len() * 95,
        "{agreed} of {}",
        errors.len()
    );
}

#[test]
fn only_a_picture_for_people_carries_the_maps_credit() {
    let sandbox = Sandbox::new();
    let sky = "--from 0,0,900 --to 1,0,999 --size 300x100 --hour 0 --quality fast";
    let nodes = "<node id='1' lat='48' lon='11'/><node id='2' lat='48' lon='11.001'/>";
    let way = "<way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='service'/></way>";
    sandbox.write("map.osm", format!("<osm version='0.6'>{nodes}{way}</osm>"));
    sandbox.json(&format!("render map.osm {sky} --out color.png"));
    sandbox.json(&format!("render map.osm {sky} --kind labels --out labels.png"));
    let corner = read_png(&sandbox.path("color.png")).2.split_off(3 * 300 * 85);
    assert!(corner.iter().filter(|&&channel| channel > 150).count() > 300);
    assert!(read_png(&sandbox.path("labels.png")).2.iter().all(|&class| class == 0));
}

#[test]
fn a_wrong_picture_is_refused_with_what_to_do() {
    let sandbox = Sandbox::new();
    for (options, phrase) in [
        ("--out a.jpg", "end its name with .png"),
        ("--out a.png --size 0x10", "such as 1280x720"),
        ("--out a.png --size 90000x10", "each side must be from 1 to"),
        ("--out a.png --fov-deg 180", "field of view"),
        ("--out a.png --from 1,1,1 --to 1,1,1", "the same point"),
        ("--out a.png --camera ego.chassis.front", "--robot ego=sedan"),
        (
            "--out a.png --robot ego=sedan --camera ego.chassis.frnot",
            "did you mean `ego.chassis.front`",
        ),
    ] {
        sandbox.run(&format!("render flat {options}")).fails(2, &[phrase]);
    }
    assert!(!sandbox.path("a.png").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_graphics_driver_it_names_the_package() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("render flat --out a.png");
    for list in ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"] {
        command.env(list, sandbox.path("none.json"));
    }
    crate::sandbox::Ended::from(command.output_in_time().unwrap())
        .fails(2, &["mesa-vulkan-drivers"]);
}
