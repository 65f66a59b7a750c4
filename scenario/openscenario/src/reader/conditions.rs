//! `Trigger` and its conditions.

use super::environment::read_date_time;
use super::parameters::RULES;
use super::references::Reference;
use super::{Node, Reader, Result, Store};
use crate::model::{
    AngleTest, Axis, Bound, Clearance, Condition, CoordinateSystem, Edge, EntityTest, Measure,
    ObjectId, Rule, Stage, State, Target, Test, Transition, Trigger,
};

const EDGES: &[(&str, Edge)] = &[
    ("none", Edge::None),
    ("rising", Edge::Rising),
    ("falling", Edge::Falling),
    ("risingOrFalling", Edge::RisingOrFalling),
];
const STAGES: &[(&str, Stage)] = &[
    ("standbyState", Stage::State(State::Standby)),
    ("runningState", Stage::State(State::Running)),
    ("completeState", Stage::State(State::Complete)),
    ("startTransition", Stage::Transition(Transition::Start)),
    ("endTransition", Stage::Transition(Transition::End)),
    ("stopTransition", Stage::Transition(Transition::Stop)),
    ("skipTransition", Stage::Transition(Transition::Skip)),
];
const SYSTEMS: &[(&str, CoordinateSystem)] = &[
    ("entity", CoordinateSystem::Entity),
    ("lane", CoordinateSystem::Lane),
    ("road", CoordinateSystem::Road),
    ("trajectory", CoordinateSystem::Trajectory),
    ("world", CoordinateSystem::World),
];
const DIRECTIONS: &[(&str, Axis)] = &[
    ("longitudinal", Axis::Longitudinal),
    ("lateral", Axis::Lateral),
    ("vertical", Axis::Vertical),
];
const DISTANCES: &[(&str, Option<Axis>)] = &[
    ("longitudinal", Some(Axis::Longitudinal)),
    ("lateral", Some(Axis::Lateral)),
    ("euclidianDistance", None),
    ("cartesianDistance", None),
];
const ANGLES: &[(&str, Axis)] =
    &[("heading", Axis::Vertical), ("pitch", Axis::Lateral), ("roll", Axis::Longitudinal)];

impl Reader<'_> {
    /// An element's trigger of this name. One with no conditions counts as none.
    pub(super) fn trigger(&mut self, parent: Node, name: &'static str) -> Result<Option<Trigger>> {
        let mut groups = Vec::new();
        for group in parent.optional(name).into_iter().flat_map(|it| it.all("ConditionGroup")) {
            let conditions = group
                .all("Condition")
                .filter(|it| !skip_criterion(*it))
                .map(|it| self.condition(it));
            groups.push(conditions.collect::<Result<Vec<_>>>()?);
        }
        groups.retain(|group| !group.is_empty());
        Ok((!groups.is_empty()).then_some(Trigger { groups }))
    }

    fn condition(&mut self, node: Node) -> Result<Condition> {
        node.ignore_attributes(&["name"]);
        let kind = node.choice()?;
        let test = match kind.name() {
            "ByValueCondition" => self.value_test(kind.choice()?)?,
            "ByEntityCondition" => {
                let entities = kind.child("TriggeringEntities")?;
                entities.child("EntityRef")?;
                Test::Entities {
                    objects: self.entity_refs(entities)?,
                    needs_all: entities
                        .word("triggeringEntitiesRule", &[("any", false), ("all", true)])?,
                    test: self.entity_test(kind.child("EntityCondition")?.choice()?)?,
                }
            }
            _ => return Err(kind.unsupported()),
        };
        let delay = node.optional_size("delay")?.unwrap_or(0.0);
        Ok(Condition {
            origin: node.origin(),
            test,
            edge: node.word("conditionEdge", EDGES)?,
            delay,
        })
    }

    fn value_test(&mut self, node: Node) -> Result<Test> {
        Ok(match node.name() {
            "SimulationTimeCondition" => Test::Time(read_bound(node)?),
            "TimeOfDayCondition" => Test::TimeOfDay(Bound {
                rule: node.word("rule", RULES)?,
                value: read_date_time(node)?,
            }),
            "ParameterCondition" => self.variable_test(node, "parameterRef", Store::Parameter)?,
            "VariableCondition" => self.variable_test(node, "variableRef", Store::Variable)?,
            "StoryboardElementStateCondition" => {
                self.references.push(Reference {
                    origin: node.origin(),
                    from: self.current,
                    kind: node.text("storyboardElementType")?,
                    name: node.text("storyboardElementRef")?,
                });
                let reference = self.references.len() - 1;
                Test::Element { reference, stage: node.word("state", STAGES)? }
            }
            "TrafficSignalCondition" => {
                Test::SignalState { signal: node.text("name")?, state: node.text("state")? }
            }
            "TrafficSignalControllerCondition" => {
                let (controller, phase) = self.signal_phase(node)?;
                Test::SignalPhase { controller, phase }
            }
            _ => return Err(node.unsupported()),
        })
    }

    fn variable_test(&mut self, node: Node, attribute: &str, store: Store) -> Result<Test> {
        let variable = self.variable(node, attribute, store)?;
        Ok(Test::Variable(variable, node.word("rule", RULES)?, self.value_for(variable, node)?))
    }

    fn entity_test(&mut self, node: Node) -> Result<EntityTest> {
        let axis = || node.optional_word("direction", DIRECTIONS);
        Ok(match node.name() {
            "EndOfRoadCondition" => EntityTest::EndOfRoad(node.size("duration")?),
            "OffroadCondition" => EntityTest::Offroad(node.size("duration")?),
            "StandStillCondition" => EntityTest::StandStill(node.size("duration")?),
            "TraveledDistanceCondition" => EntityTest::TraveledDistance(node.number("value")?),
            "CollisionCondition" => EntityTest::Collision(match node.optional("ByType") {
                Some(by_type) => self.objects_of_type(by_type, "type")?,
                None => self.objects(node.child("EntityRef")?, "entityRef")?,
            }),
            "AccelerationCondition" => EntityTest::Acceleration(axis()?, read_bound(node)?),
            "SpeedCondition" | "RelativeSpeedCondition" => EntityTest::Speed {
                other: self.other(node)?,
                axis: axis()?,
                bound: read_bound(node)?,
            },
            "ReachPositionCondition" => {
                let measure =
                    Measure { system: CoordinateSystem::Entity, axis: None, is_freespace: false };
                let bound = Bound { rule: Rule::LessOrEqual, value: node.size("tolerance")? };
                EntityTest::Distance(self.target(node)?, measure, bound)
            }
            "DistanceCondition" | "RelativeDistanceCondition" => {
                EntityTest::Distance(self.target(node)?, read_measure(node)?, read_bound(node)?)
            }
            "TimeHeadwayCondition" => {
                EntityTest::TimeHeadway(self.target(node)?, read_measure(node)?, read_bound(node)?)
            }
            "TimeToCollisionCondition" => {
                let target = node.child("TimeToCollisionConditionTarget")?;
                let target = self.target(target.optional("EntityRef").unwrap_or(target))?;
                EntityTest::TimeToCollision(target, read_measure(node)?, read_bound(node)?)
            }
            "AngleCondition" | "RelativeAngleCondition" => EntityTest::Angle(AngleTest {
                other: self.other(node)?,
                axis: node.word("angleType", ANGLES)?,
                system: read_system(node)?.unwrap_or(CoordinateSystem::World),
                angle: node.number("angle")?,
                tolerance: node.size("angleTolerance")?,
            }),
            "RelativeClearanceCondition" => EntityTest::Clearance(self.clearance(node)?),
            _ => return Err(node.unsupported()),
        })
    }

    /// The entity that a relative condition compares with.
    fn other(&self, node: Node) -> Result<Option<ObjectId>> {
        node.name().starts_with("Relative").then(|| self.object_ref(node, "entityRef")).transpose()
    }

    fn target(&mut self, node: Node) -> Result<Target> {
        match node.optional("Position") {
            Some(position) => self.position(position).map(Target::Position),
            None => self.object_ref(node, "entityRef").map(Target::Entity),
        }
    }

    fn clearance(&self, node: Node) -> Result<Clearance> {
        let range =
            |it: Node| Ok(it.get("from")?.unwrap_or(i32::MIN)..=it.get("to")?.unwrap_or(i32::MAX));
        let mut lanes: Vec<_> = node.all("RelativeLaneRange").map(range).collect::<Result<_>>()?;
        if lanes.is_empty() {
            lanes.push(i32::MIN..=i32::MAX);
        }
        let named = self.entity_refs(node)?;
        Ok(Clearance {
            objects: if named.is_empty() { self.board.object_ids().collect() } else { named },
            lanes,
            has_opposite_lanes: node.flag("oppositeLanes")?,
            forward: node.optional_size("distanceForward")?.unwrap_or(0.0),
            backward: node.optional_size("distanceBackward")?.unwrap_or(0.0),
            is_freespace: node.flag("freeSpace")?,
        })
    }
}

/// CARLA's ScenarioRunner writes its verdicts into the stop trigger, as conditions that never hold.
fn skip_criterion(node: Node) -> bool {
    let is_criterion = node.raw("name").is_some_and(|name| name.starts_with("criteria_"))
        && node
            .element
            .child("ByValueCondition")
            .is_some_and(|it| it.child("ParameterCondition").is_some());
    if is_criterion {
        node.ignore();
        node.warn("ScenarioRunner's `criteria_` conditions are not checked");
    }
    is_criterion
}

pub(super) fn read_system(node: Node) -> Result<Option<CoordinateSystem>> {
    node.optional_word("coordinateSystem", SYSTEMS)
}

fn read_bound(node: Node) -> Result<Bound> {
    Ok(Bound { rule: node.word("rule", RULES)?, value: node.number("value")? })
}

fn read_measure(node: Node) -> Result<Measure> {
    if node
        .get::<String>("routingAlgorithm")?
        .is_some_and(|it| it == "fastest" || it == "leastIntersections")
    {
        node.warn("a distance is measured along the entity's route, or else the shortest way");
    }
    let (system, axis) =
        (read_system(node)?, node.optional_word("relativeDistanceType", DISTANCES)?);
    // Version 1.0 has only this.
    let is_along_route =
        node.get("alongRoute")? == Some(true) && system.is_none() && axis.is_none();
    let (system, axis) = match is_along_route {
        true => (CoordinateSystem::Road, Some(Axis::Longitudinal)),
        false => (system.unwrap_or(CoordinateSystem::Entity), axis.flatten()),
    };
    Ok(Measure { system, axis, is_freespace: node.flag("freespace")? })
}
