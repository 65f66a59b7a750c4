//! `Entities`, and the names that refer to them.

use autosim_files::did_you_mean;
use glam::DVec3;

use super::{Node, Reader, Result};
use crate::model::{
    Axle, BoundingBox, ObjectId, ObjectKind, Origin, PedestrianCategory, Performance,
    ScenarioObject, Vehicle, VehicleCategory,
};
use crate::xml::shortened;

const MAX_ENTITIES: usize = 1000;
/// The longest side of a box, and its furthest centre, in metres.
const MAX_SIZE: f64 = 1000.0;
const KINDS: &[&str] = &["Vehicle", "Pedestrian", "MiscObject"];

const VEHICLES: &[(&str, VehicleCategory)] = &[
    ("car", VehicleCategory::Car),
    ("van", VehicleCategory::Van),
    ("truck", VehicleCategory::Truck),
    ("bus", VehicleCategory::Bus),
    ("trailer", VehicleCategory::Trailer),
    ("semitrailer", VehicleCategory::Semitrailer),
    ("motorbike", VehicleCategory::Motorbike),
    ("bicycle", VehicleCategory::Bicycle),
    ("train", VehicleCategory::Train),
    ("tram", VehicleCategory::Tram),
];
const PEDESTRIANS: &[(&str, PedestrianCategory)] = &[
    ("pedestrian", PedestrianCategory::Pedestrian),
    ("wheelchair", PedestrianCategory::Wheelchair),
    ("animal", PedestrianCategory::Animal),
];

/// A vehicle, with the name of a trailer that may be declared after it.
type Towing = (ObjectId, String, Origin);

impl Reader<'_> {
    pub(super) fn entities(&mut self, node: Node) -> Result<()> {
        let mut towing = Vec::new();
        for object in node.all("ScenarioObject") {
            self.object(object, object.text("name")?, object.element.line, &mut towing)?;
        }
        for (tow, name, origin) in towing {
            let trailer = self.members_named(&name, &origin)?[0];
            self.board.trailers.push([tow, trailer]);
        }
        for selection in node.all("EntitySelection") {
            let mut members = Vec::new();
            for member in selection.child("Members")?.children() {
                members.extend(match member.name() {
                    "ByType" => self.objects_of_type(member, "objectType")?,
                    "EntityRef" => self.objects(member, "entityRef")?,
                    _ => return Err(member.unsupported()),
                });
                members.sort_unstable();
                members.dedup();
            }
            self.name_members(selection, selection.text("name")?, members)?;
        }
        Ok(())
    }

    /// The one entity that an attribute names.
    pub(super) fn object_ref(&self, node: Node, attribute: &str) -> Result<ObjectId> {
        match self.objects(node, attribute)?[..] {
            [object] => Ok(object),
            _ => Err(node.error(format!("`{attribute}` must be one entity, not a selection"))),
        }
    }

    /// The entity, or the members of the selection, that an attribute names.
    pub(super) fn objects(&self, node: Node, attribute: &str) -> Result<Vec<ObjectId>> {
        self.members_named(&node.text(attribute)?, &node.origin())
    }

    /// All that the `EntityRef`s within an element name, each once.
    pub(super) fn entity_refs(&self, node: Node) -> Result<Vec<ObjectId>> {
        let mut objects = Vec::new();
        for reference in node.all("EntityRef") {
            let mut named = self.objects(reference, "entityRef")?;
            named.retain(|it| !objects.contains(it));
            objects.extend(named);
        }
        Ok(objects)
    }

    pub(super) fn objects_of_type(&self, node: Node, attribute: &str) -> Result<Vec<ObjectId>> {
        let types = [("vehicle", 0), ("pedestrian", 1), ("miscellaneous", 2), ("external", 3)];
        let wanted = node.word(attribute, &types)?;
        let type_of = |id: ObjectId| match self.board[id].kind {
            ObjectKind::Vehicle(_) => 0,
            ObjectKind::Pedestrian(_) => 1,
            ObjectKind::Misc(_) => 2,
        };
        Ok(self.board.object_ids().filter(|&id| type_of(id) == wanted).collect())
    }

    /// The name of a `Controller`, or of one in a catalog or an `ObjectController`.
    pub(super) fn controller(&mut self, node: Node) -> Result<String> {
        if node.name() == "ObjectController" {
            node.ignore_attributes(&["name"]);
            return self.controller(node.choice()?);
        }
        self.entry(node, &["Controller"], |_, controller| {
            controller.ignore();
            controller.text("name")
        })
    }

    fn members_named(&self, name: &str, origin: &Origin) -> Result<Vec<ObjectId>> {
        self.members.get(name).cloned().ok_or_else(|| {
            let hint = did_you_mean(name, self.members.keys().map(String::as_str));
            origin.error(format!("there is no entity `{}`{hint}", shortened(name)))
        })
    }

    fn name_members(&mut self, node: Node, name: String, members: Vec<ObjectId>) -> Result<()> {
        match self.members.insert(name.clone(), members) {
            Some(_) => Err(node.error(format!("there are two entities `{}`", shortened(&name)))),
            None => Ok(()),
        }
    }

    /// Reads a `ScenarioObject`, and the trailers that it holds.
    fn object(
        &mut self,
        node: Node,
        name: String,
        line: usize,
        towing: &mut Vec<Towing>,
    ) -> Result<ObjectId> {
        let id = ObjectId(self.board.objects.len());
        if id.0 == MAX_ENTITIES {
            return Err(node.error(format!("there are over {MAX_ENTITIES} entities")));
        }
        self.name_members(node, name.clone(), vec![id])?;
        self.entry(node.other_than(&["ObjectController"])?, KINDS, |reader, entry| {
            reader.board.objects.push(read_object(entry, name, line)?);
            entry.optional("Trailer").map_or(Ok(()), |it| reader.trailer(it, id, towing))
        })?;
        for controller in node.all("ObjectController").filter(|it| !it.element.children.is_empty())
        {
            let controller = self.controller(controller)?;
            self.board.objects[id.0].controllers.push(controller);
        }
        Ok(id)
    }

    /// A trailer within a vehicle is called as that is, with a `+`: its own name may repeat.
    fn trailer(&mut self, node: Node, tow: ObjectId, towing: &mut Vec<Towing>) -> Result<()> {
        if let Some(reference) = node.optional("TrailerRef") {
            let name = reference.text("entityRef")?;
            towing.extend((!name.is_empty()).then(|| (tow, name, reference.origin())));
        } else if let Some(inner) = node.optional("Trailer") {
            let ScenarioObject { name, line, .. } = &self.board[tow];
            let trailer = self.object(inner, format!("{name}+"), *line, towing)?;
            self.board.trailers.push([tow, trailer]);
            self.members.entry(inner.text("name")?).or_insert(vec![trailer]);
        }
        Ok(())
    }
}

fn read_object(node: Node, name: String, line: usize) -> Result<ScenarioObject> {
    let kind = match node.name() {
        "Vehicle" => ObjectKind::Vehicle(read_vehicle(node)?),
        "Pedestrian" => ObjectKind::Pedestrian(node.word("pedestrianCategory", PEDESTRIANS)?),
        _ => ObjectKind::Misc(node.text("miscObjectCategory")?),
    };
    node.all("Properties").for_each(Node::ignore);
    // What a property means is for its own tool to say, and so is what a `$` in it does.
    let text = |it: Node, name| it.text(name).unwrap_or(it.raw(name).unwrap_or_default().into());
    let properties = node.all_in("Properties", "Property");
    let [model, older_model] = [node.get::<String>("model3d")?, node.get("model")?];
    Ok(ScenarioObject {
        name,
        line,
        type_name: node.get("name")?.unwrap_or_default(),
        kind,
        bounding_box: read_box(node.child("BoundingBox")?)?,
        mass: node.optional_size("mass")?,
        model: model.or(older_model).unwrap_or_default(),
        role: node.get("role")?.unwrap_or_default(),
        properties: properties.map(|it| (text(it, "name"), text(it, "value"))).collect(),
        controllers: Vec::new(),
    })
}

fn read_box(node: Node) -> Result<BoundingBox> {
    let [centre, size] = [node.child("Center")?, node.child("Dimensions")?];
    let centre = DVec3::new(centre.number("x")?, centre.number("y")?, centre.number("z")?);
    let size = DVec3::new(size.size("length")?, size.size("width")?, size.size("height")?);
    match centre.abs().max(size).max_element() <= MAX_SIZE {
        true => Ok(BoundingBox { centre, size }),
        false => Err(node.error(format!("this box passes the limit of {MAX_SIZE} m"))),
    }
}

fn read_vehicle(node: Node) -> Result<Vehicle> {
    let axles = node.child("Axles")?;
    let coupling = |name| {
        let found = node.optional(name).inspect(|it| it.ignore_attributes(&["dz"]));
        found.map(|it| it.number("dx")).transpose()
    };
    Ok(Vehicle {
        category: node.word("vehicleCategory", VEHICLES)?,
        performance: read_limits(node.child("Performance")?)?,
        front_axle: axles.optional("FrontAxle").map(read_axle).transpose()?,
        rear_axle: read_axle(axles.child("RearAxle")?)?,
        additional_axles: axles.all("AdditionalAxle").map(read_axle).collect::<Result<_>>()?,
        hitch: coupling("TrailerHitch")?,
        coupler: coupling("TrailerCoupler")?,
    })
}

fn read_axle(node: Node) -> Result<Axle> {
    Ok(Axle {
        max_steering: node.number("maxSteering")?,
        wheel_diameter: node.size("wheelDiameter")?,
        track_width: node.size("trackWidth")?,
        x: node.number("positionX")?,
        z: node.number("positionZ")?,
    })
}

/// A `Performance` or a `DynamicConstraints`.
pub(super) fn read_limits(node: Node) -> Result<Performance> {
    // Tools write 0 for a jerk that they do not limit.
    let jerk = |name| node.limit(name).map(|it| if it > 0.0 { it } else { f64::INFINITY });
    Ok(Performance {
        max_speed: node.limit("maxSpeed")?,
        max_acceleration: node.limit("maxAcceleration")?,
        max_deceleration: node.limit("maxDeceleration")?,
        max_acceleration_rate: jerk("maxAccelerationRate")?,
        max_deceleration_rate: jerk("maxDecelerationRate")?,
    })
}
